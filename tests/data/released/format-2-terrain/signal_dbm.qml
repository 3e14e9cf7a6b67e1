<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|CustomProperties" labelsEnabled="0">
<pipe>
<rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.85" alphaBand="-1" classificationMin="-98.0" classificationMax="-58.0">
<rastershader>
<colorrampshader colorRampType="DISCRETE" clip="0" minimumValue="-98.0" maximumValue="-58.0">
<item value="-98.0" color="#dfa263" label="below −98 dBm (too weak)" alpha="255"/>
<item value="-88.0" color="#f3d3a3" label="−98 to −88 dBm (too weak)" alpha="255"/>
<item value="-78.0" color="#9ccbe6" label="−88 to −78 dBm" alpha="255"/>
<item value="-68.0" color="#5fa3d0" label="−78 to −68 dBm" alpha="255"/>
<item value="-58.0" color="#2f74b5" label="−68 to −58 dBm" alpha="255"/>
<item value="inf" color="#0b3d7c" label="above −58 dBm" alpha="255"/>
<rampLegendSettings useContinuousLegend="0"/>
</colorrampshader>
</rastershader>
</rasterrenderer>
</pipe>
<fieldConfiguration/>
<editable/>
<aliases/>
<customproperties>
<Option type="Map">
<Option name="qcells_tif" type="QString" value="{&quot;version&quot;: &quot;0.2.0&quot;, &quot;content&quot;: &quot;signal_dbm&quot;, &quot;format&quot;: 2, &quot;model&quot;: {&quot;threshold_db&quot;: -5.851585474208871, &quot;reliability&quot;: 0.9, &quot;alpha&quot;: 3.522485578158621, &quot;fading&quot;: {&quot;p&quot;: 2.0, &quot;q&quot;: 1.0}, &quot;load&quot;: 0.5, &quot;max_range&quot;: null, &quot;noise_dbm&quot;: -95.0, &quot;loss_1km_db&quot;: 120.33515583607836, &quot;default_power_dbm&quot;: 60.0, &quot;min_signal_dbm&quot;: -88.0, &quot;signal_offset_db&quot;: -27.781512503836435, &quot;extra_loss_db&quot;: 0.0, &quot;max_loss_db&quot;: null, &quot;receiver_height_m&quot;: null, &quot;frequency_mhz&quot;: 800.0, &quot;bandwidth_mhz&quot;: 10.0, &quot;environment&quot;: &quot;suburban&quot;, &quot;bit_rate_mbps&quot;: 2.0, &quot;preset&quot;: &quot;4g-outdoor&quot;, &quot;site_height_m&quot;: null, &quot;propagation&quot;: &quot;power-law&quot;, &quot;terrain_weight&quot;: 0.5, &quot;shadowing_db&quot;: 6.0, &quot;shadowing_correlation&quot;: 0.5, &quot;location_probability&quot;: 0.7, &quot;pattern_weight&quot;: 1.0}, &quot;kind&quot;: &quot;RSRP&quot;, &quot;landscape&quot;: {&quot;terrain_reach&quot;: 30000.0, &quot;terrain_step&quot;: 250.0, &quot;files&quot;: {&quot;terrain&quot;: [{&quot;name&quot;: &quot;hill.tif&quot;, &quot;sha256&quot;: &quot;3b9ff42709fb9c8efba9a24ab3e69c86b97837cb4ea306d8b0e89bb5341086bb&quot;}]}}, &quot;calibration&quot;: {&quot;name&quot;: &quot;fit.json&quot;, &quot;sha256&quot;: &quot;2f7d27fdde0861aeccd6ed775e067a8ac304a0125a6988896cca8d69aac34dd9&quot;, &quot;rmse_db&quot;: 3.054012458176004, &quot;bias_db&quot;: 0.009986254904553462, &quot;rmse_before_db&quot;: 5.753406533218327, &quot;n_measurements&quot;: 200, &quot;block_m&quot;: 500.0}}"/>
</Option>
</customproperties>
</qgis>
