<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|CustomProperties" labelsEnabled="0">
<pipe>
<rasterrenderer type="paletted" band="1" opacity="0.85" alphaBand="-1">
<colorPalette>
<paletteEntry value="1" color="#93a9e0" label="1" alpha="255"/>
<paletteEntry value="2" color="#afd776" label="2" alpha="255"/>
<paletteEntry value="3" color="#cf59c0" label="3" alpha="255"/>
<paletteEntry value="4" color="#3cc6af" label="4" alpha="255"/>
</colorPalette>
</rasterrenderer>
</pipe>
<aliases/>
<customproperties>
<Option type="Map">
<Option name="qcells_tif" type="QString" value="{&quot;version&quot;: &quot;0.1.0&quot;, &quot;content&quot;: &quot;server&quot;, &quot;format&quot;: 2, &quot;model&quot;: {&quot;threshold_db&quot;: 2.0, &quot;reliability&quot;: 0.85, &quot;alpha&quot;: 3.6, &quot;fading&quot;: {&quot;p&quot;: 2.0, &quot;q&quot;: &quot;inf&quot;}, &quot;load&quot;: 0.9, &quot;max_range&quot;: null, &quot;noise_dbm&quot;: -95.0, &quot;loss_1km_db&quot;: 125.0, &quot;default_power_dbm&quot;: 58.0, &quot;min_signal_dbm&quot;: -84.0, &quot;signal_offset_db&quot;: -25.0, &quot;extra_loss_db&quot;: 4.0, &quot;max_loss_db&quot;: 130.0, &quot;receiver_height_m&quot;: 1.5, &quot;frequency_mhz&quot;: 800.0, &quot;bandwidth_mhz&quot;: 10.0, &quot;environment&quot;: null, &quot;bit_rate_mbps&quot;: null, &quot;preset&quot;: null}, &quot;count&quot;: 4}"/>
</Option>
</customproperties>
</qgis>
