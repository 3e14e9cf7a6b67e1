<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Fields|CustomProperties" labelsEnabled="0">
<renderer-v2 type="singleSymbol">
<symbols>
<symbol type="fill" name="0" alpha="1" clip_to_extent="1">
<layer enabled="1" class="SimpleFill">
<Option type="Map">
<Option name="color" type="QString" value="64,64,64,0"/>
<Option name="outline_color" type="QString" value="64,64,64,255"/>
<Option name="outline_width" type="QString" value="0.22"/>
<Option name="outline_style" type="QString" value="dash"/>
<Option name="joinstyle" type="QString" value="round"/>
</Option>
<data_defined_properties>
<Option type="Map">
<Option name="properties" type="Map">
<Option type="Map" name="outlineWidth">
<Option name="active" type="QString" value="true"/>
<Option name="type" type="QString" value="3"/>
<Option name="expression" type="QString" value="clamp(0.02, 0.22 * sqrt(&quot;area_km2&quot;) * 1e6 / @map_scale / 12, 0.22)"/>
</Option>
</Option>
</Option>
</data_defined_properties>
</layer>
</symbol>
</symbols>
</renderer-v2>
<aliases>
<alias field="site_id" name="Site ID"/>
<alias field="n_merged" name="Rows merged"/>
<alias field="kind" name="Kind of cell"/>
<alias field="quality" name="Bound, estimate or exact"/>
<alias field="clipped" name="Cut by the study area"/>
<alias field="area_km2" name="Area (km²)"/>
<alias field="rho" name="Distance ratio ρ"/>
<alias field="nu" name="Area factor ν"/>
<alias field="n_strong" name="Strong interferers"/>
</aliases>
<customproperties>
<Option type="Map">
<Option name="qcells_shp" type="QString" value="{&quot;version&quot;: &quot;0.1.0&quot;, &quot;content&quot;: &quot;cells&quot;, &quot;format&quot;: 2, &quot;model&quot;: {&quot;threshold_db&quot;: 2.0, &quot;reliability&quot;: 0.85, &quot;alpha&quot;: 3.6, &quot;fading&quot;: {&quot;p&quot;: 2.0, &quot;q&quot;: &quot;inf&quot;}, &quot;load&quot;: 0.9, &quot;max_range&quot;: null, &quot;noise_dbm&quot;: -95.0, &quot;loss_1km_db&quot;: 125.0, &quot;default_power_dbm&quot;: 58.0, &quot;min_signal_dbm&quot;: -84.0, &quot;signal_offset_db&quot;: -25.0, &quot;extra_loss_db&quot;: 4.0, &quot;max_loss_db&quot;: 130.0, &quot;receiver_height_m&quot;: 1.5, &quot;frequency_mhz&quot;: 800.0, &quot;bandwidth_mhz&quot;: 10.0, &quot;environment&quot;: null, &quot;bit_rate_mbps&quot;: null, &quot;preset&quot;: null}, &quot;kind&quot;: &quot;q&quot;, &quot;fields&quot;: [&quot;site_id&quot;, &quot;n_merged&quot;, &quot;kind&quot;, &quot;quality&quot;, &quot;clipped&quot;, &quot;area_km2&quot;, &quot;rho&quot;, &quot;nu&quot;, &quot;n_strong&quot;]}"/>
<Option name="qcells_geojson" type="QString" value="{&quot;version&quot;: &quot;0.1.0&quot;, &quot;content&quot;: &quot;cells&quot;, &quot;format&quot;: 2, &quot;model&quot;: {&quot;threshold_db&quot;: 2.0, &quot;reliability&quot;: 0.85, &quot;alpha&quot;: 3.6, &quot;fading&quot;: {&quot;p&quot;: 2.0, &quot;q&quot;: &quot;inf&quot;}, &quot;load&quot;: 0.9, &quot;max_range&quot;: null, &quot;noise_dbm&quot;: -95.0, &quot;loss_1km_db&quot;: 125.0, &quot;default_power_dbm&quot;: 58.0, &quot;min_signal_dbm&quot;: -84.0, &quot;signal_offset_db&quot;: -25.0, &quot;extra_loss_db&quot;: 4.0, &quot;max_loss_db&quot;: 130.0, &quot;receiver_height_m&quot;: 1.5, &quot;frequency_mhz&quot;: 800.0, &quot;bandwidth_mhz&quot;: 10.0, &quot;environment&quot;: null, &quot;bit_rate_mbps&quot;: null, &quot;preset&quot;: null}, &quot;kind&quot;: &quot;q&quot;, &quot;fields&quot;: [&quot;site_id&quot;, &quot;n_merged&quot;, &quot;kind&quot;, &quot;quality&quot;, &quot;clipped&quot;, &quot;area_km2&quot;, &quot;rho&quot;, &quot;nu&quot;, &quot;n_strong&quot;]}"/>
<Option name="qcells_fgb" type="QString" value="{&quot;version&quot;: &quot;0.1.0&quot;, &quot;content&quot;: &quot;cells&quot;, &quot;format&quot;: 2, &quot;model&quot;: {&quot;threshold_db&quot;: 2.0, &quot;reliability&quot;: 0.85, &quot;alpha&quot;: 3.6, &quot;fading&quot;: {&quot;p&quot;: 2.0, &quot;q&quot;: &quot;inf&quot;}, &quot;load&quot;: 0.9, &quot;max_range&quot;: null, &quot;noise_dbm&quot;: -95.0, &quot;loss_1km_db&quot;: 125.0, &quot;default_power_dbm&quot;: 58.0, &quot;min_signal_dbm&quot;: -84.0, &quot;signal_offset_db&quot;: -25.0, &quot;extra_loss_db&quot;: 4.0, &quot;max_loss_db&quot;: 130.0, &quot;receiver_height_m&quot;: 1.5, &quot;frequency_mhz&quot;: 800.0, &quot;bandwidth_mhz&quot;: 10.0, &quot;environment&quot;: null, &quot;bit_rate_mbps&quot;: null, &quot;preset&quot;: null}, &quot;kind&quot;: &quot;q&quot;, &quot;fields&quot;: [&quot;site_id&quot;, &quot;n_merged&quot;, &quot;kind&quot;, &quot;quality&quot;, &quot;clipped&quot;, &quot;area_km2&quot;, &quot;rho&quot;, &quot;nu&quot;, &quot;n_strong&quot;]}"/>
<Option name="qcells_csv" type="QString" value="{&quot;version&quot;: &quot;0.1.0&quot;, &quot;content&quot;: &quot;cells&quot;, &quot;format&quot;: 2, &quot;model&quot;: {&quot;threshold_db&quot;: 2.0, &quot;reliability&quot;: 0.85, &quot;alpha&quot;: 3.6, &quot;fading&quot;: {&quot;p&quot;: 2.0, &quot;q&quot;: &quot;inf&quot;}, &quot;load&quot;: 0.9, &quot;max_range&quot;: null, &quot;noise_dbm&quot;: -95.0, &quot;loss_1km_db&quot;: 125.0, &quot;default_power_dbm&quot;: 58.0, &quot;min_signal_dbm&quot;: -84.0, &quot;signal_offset_db&quot;: -25.0, &quot;extra_loss_db&quot;: 4.0, &quot;max_loss_db&quot;: 130.0, &quot;receiver_height_m&quot;: 1.5, &quot;frequency_mhz&quot;: 800.0, &quot;bandwidth_mhz&quot;: 10.0, &quot;environment&quot;: null, &quot;bit_rate_mbps&quot;: null, &quot;preset&quot;: null}, &quot;kind&quot;: &quot;q&quot;, &quot;fields&quot;: [&quot;site_id&quot;, &quot;n_merged&quot;, &quot;kind&quot;, &quot;quality&quot;, &quot;clipped&quot;, &quot;area_km2&quot;, &quot;rho&quot;, &quot;nu&quot;, &quot;n_strong&quot;]}"/>
<Option name="qcells_zip" type="QString" value="{&quot;version&quot;: &quot;0.1.0&quot;, &quot;content&quot;: &quot;cells&quot;, &quot;format&quot;: 2, &quot;model&quot;: {&quot;threshold_db&quot;: 2.0, &quot;reliability&quot;: 0.85, &quot;alpha&quot;: 3.6, &quot;fading&quot;: {&quot;p&quot;: 2.0, &quot;q&quot;: &quot;inf&quot;}, &quot;load&quot;: 0.9, &quot;max_range&quot;: null, &quot;noise_dbm&quot;: -95.0, &quot;loss_1km_db&quot;: 125.0, &quot;default_power_dbm&quot;: 58.0, &quot;min_signal_dbm&quot;: -84.0, &quot;signal_offset_db&quot;: -25.0, &quot;extra_loss_db&quot;: 4.0, &quot;max_loss_db&quot;: 130.0, &quot;receiver_height_m&quot;: 1.5, &quot;frequency_mhz&quot;: 800.0, &quot;bandwidth_mhz&quot;: 10.0, &quot;environment&quot;: null, &quot;bit_rate_mbps&quot;: null, &quot;preset&quot;: null}, &quot;kind&quot;: &quot;q&quot;, &quot;fields&quot;: [&quot;site_id&quot;, &quot;n_merged&quot;, &quot;kind&quot;, &quot;quality&quot;, &quot;clipped&quot;, &quot;area_km2&quot;, &quot;rho&quot;, &quot;nu&quot;, &quot;n_strong&quot;]}"/>
<Option name="qcells_parquet" type="QString" value="{&quot;version&quot;: &quot;0.1.0&quot;, &quot;content&quot;: &quot;cells&quot;, &quot;format&quot;: 2, &quot;model&quot;: {&quot;threshold_db&quot;: 2.0, &quot;reliability&quot;: 0.85, &quot;alpha&quot;: 3.6, &quot;fading&quot;: {&quot;p&quot;: 2.0, &quot;q&quot;: &quot;inf&quot;}, &quot;load&quot;: 0.9, &quot;max_range&quot;: null, &quot;noise_dbm&quot;: -95.0, &quot;loss_1km_db&quot;: 125.0, &quot;default_power_dbm&quot;: 58.0, &quot;min_signal_dbm&quot;: -84.0, &quot;signal_offset_db&quot;: -25.0, &quot;extra_loss_db&quot;: 4.0, &quot;max_loss_db&quot;: 130.0, &quot;receiver_height_m&quot;: 1.5, &quot;frequency_mhz&quot;: 800.0, &quot;bandwidth_mhz&quot;: 10.0, &quot;environment&quot;: null, &quot;bit_rate_mbps&quot;: null, &quot;preset&quot;: null}, &quot;kind&quot;: &quot;q&quot;, &quot;fields&quot;: [&quot;site_id&quot;, &quot;n_merged&quot;, &quot;kind&quot;, &quot;quality&quot;, &quot;clipped&quot;, &quot;area_km2&quot;, &quot;rho&quot;, &quot;nu&quot;, &quot;n_strong&quot;]}"/>
</Option>
</customproperties>
</qgis>
