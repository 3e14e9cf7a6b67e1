<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|CustomProperties">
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
<customproperties>
<Option type="Map">
<Option name="qcells_shp" type="QString" value="{&quot;format&quot;: 1, &quot;version&quot;: &quot;0.1.0&quot;, &quot;content&quot;: &quot;cells&quot;, &quot;model&quot;: {&quot;threshold_db&quot;: 2.0, &quot;reliability&quot;: 0.85, &quot;alpha&quot;: 3.6, &quot;fading&quot;: {&quot;p&quot;: 2.0, &quot;q&quot;: &quot;inf&quot;}, &quot;load&quot;: 0.9, &quot;max_range&quot;: null, &quot;noise_dbm&quot;: null, &quot;loss_1km_db&quot;: null, &quot;default_power_dbm&quot;: 46.0}, &quot;kind&quot;: &quot;q&quot;}"/>
<Option name="qcells_geojson" type="QString" value="{&quot;format&quot;: 1, &quot;version&quot;: &quot;0.1.0&quot;, &quot;content&quot;: &quot;cells&quot;, &quot;model&quot;: {&quot;threshold_db&quot;: 2.0, &quot;reliability&quot;: 0.85, &quot;alpha&quot;: 3.6, &quot;fading&quot;: {&quot;p&quot;: 2.0, &quot;q&quot;: &quot;inf&quot;}, &quot;load&quot;: 0.9, &quot;max_range&quot;: null, &quot;noise_dbm&quot;: null, &quot;loss_1km_db&quot;: null, &quot;default_power_dbm&quot;: 46.0}, &quot;kind&quot;: &quot;q&quot;}"/>
<Option name="qcells_fgb" type="QString" value="{&quot;format&quot;: 1, &quot;version&quot;: &quot;0.1.0&quot;, &quot;content&quot;: &quot;cells&quot;, &quot;model&quot;: {&quot;threshold_db&quot;: 2.0, &quot;reliability&quot;: 0.85, &quot;alpha&quot;: 3.6, &quot;fading&quot;: {&quot;p&quot;: 2.0, &quot;q&quot;: &quot;inf&quot;}, &quot;load&quot;: 0.9, &quot;max_range&quot;: null, &quot;noise_dbm&quot;: null, &quot;loss_1km_db&quot;: null, &quot;default_power_dbm&quot;: 46.0}, &quot;kind&quot;: &quot;q&quot;}"/>
</Option>
</customproperties>
</qgis>
