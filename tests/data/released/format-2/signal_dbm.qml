<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|CustomProperties" labelsEnabled="0">
<pipe>
<rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.85" alphaBand="-1" classificationMin="-94.0" classificationMax="-54.0">
<rastershader>
<colorrampshader colorRampType="DISCRETE" clip="0" minimumValue="-94.0" maximumValue="-54.0">
<item value="-94.0" color="#dfa263" label="below −94 dBm (too weak)" alpha="255"/>
<item value="-84.0" color="#f3d3a3" label="−94 to −84 dBm (too weak)" alpha="255"/>
<item value="-74.0" color="#9ccbe6" label="−84 to −74 dBm" alpha="255"/>
<item value="-64.0" color="#5fa3d0" label="−74 to −64 dBm" alpha="255"/>
<item value="-54.0" color="#2f74b5" label="−64 to −54 dBm" alpha="255"/>
<item value="inf" color="#0b3d7c" label="above −54 dBm" alpha="255"/>
<rampLegendSettings useContinuousLegend="0"/>
</colorrampshader>
</rastershader>
</rasterrenderer>
</pipe>
<aliases/>
<customproperties>
<Option type="Map">
<Option name="qcells_tif" type="QString" value="{&quot;version&quot;: &quot;0.1.0&quot;, &quot;content&quot;: &quot;signal_dbm&quot;, &quot;format&quot;: 2, &quot;model&quot;: {&quot;threshold_db&quot;: 2.0, &quot;reliability&quot;: 0.85, &quot;alpha&quot;: 3.6, &quot;fading&quot;: {&quot;p&quot;: 2.0, &quot;q&quot;: &quot;inf&quot;}, &quot;load&quot;: 0.9, &quot;max_range&quot;: null, &quot;noise_dbm&quot;: -95.0, &quot;loss_1km_db&quot;: 125.0, &quot;default_power_dbm&quot;: 58.0, &quot;min_signal_dbm&quot;: -84.0, &quot;signal_offset_db&quot;: -25.0, &quot;extra_loss_db&quot;: 4.0, &quot;max_loss_db&quot;: 130.0, &quot;receiver_height_m&quot;: 1.5, &quot;frequency_mhz&quot;: 800.0, &quot;bandwidth_mhz&quot;: 10.0, &quot;environment&quot;: null, &quot;bit_rate_mbps&quot;: null, &quot;preset&quot;: null}, &quot;kind&quot;: &quot;signal&quot;}"/>
</Option>
</customproperties>
</qgis>
