<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|CustomProperties" labelsEnabled="0">
<pipe>
<rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.85" alphaBand="-1" classificationMin="0" classificationMax="100">
<rastershader>
<colorrampshader colorRampType="DISCRETE" clip="0" minimumValue="0" maximumValue="100">
<item value="0" color="#dfa263" label="no service" alpha="255"/>
<item value="2" color="#ffffcc" label="below 2 Mbit/s" alpha="255"/>
<item value="5" color="#c7e9b4" label="2 to 5 Mbit/s" alpha="255"/>
<item value="10" color="#7fcdbb" label="5 to 10 Mbit/s" alpha="255"/>
<item value="20" color="#41b6c4" label="10 to 20 Mbit/s" alpha="255"/>
<item value="50" color="#1d91c0" label="20 to 50 Mbit/s" alpha="255"/>
<item value="100" color="#225ea8" label="50 to 100 Mbit/s" alpha="255"/>
<item value="inf" color="#0c2c84" label="above 100 Mbit/s" alpha="255"/>
<rampLegendSettings useContinuousLegend="0"/>
</colorrampshader>
</rastershader>
</rasterrenderer>
</pipe>
<aliases/>
<customproperties>
<Option type="Map">
<Option name="qcells_tif" type="QString" value="{&quot;version&quot;: &quot;0.1.0&quot;, &quot;content&quot;: &quot;rate_mbps&quot;, &quot;format&quot;: 2, &quot;model&quot;: {&quot;threshold_db&quot;: 2.0, &quot;reliability&quot;: 0.85, &quot;alpha&quot;: 3.6, &quot;fading&quot;: {&quot;p&quot;: 2.0, &quot;q&quot;: &quot;inf&quot;}, &quot;load&quot;: 0.9, &quot;max_range&quot;: null, &quot;noise_dbm&quot;: -95.0, &quot;loss_1km_db&quot;: 125.0, &quot;default_power_dbm&quot;: 58.0, &quot;min_signal_dbm&quot;: -84.0, &quot;signal_offset_db&quot;: -25.0, &quot;extra_loss_db&quot;: 4.0, &quot;max_loss_db&quot;: 130.0, &quot;receiver_height_m&quot;: 1.5, &quot;frequency_mhz&quot;: 800.0, &quot;bandwidth_mhz&quot;: 10.0, &quot;environment&quot;: null, &quot;bit_rate_mbps&quot;: null, &quot;preset&quot;: null}}"/>
</Option>
</customproperties>
</qgis>
