<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|CustomProperties">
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
<customproperties>
<Option type="Map">
<Option name="qcells_tif" type="QString" value="{&quot;format&quot;: 1, &quot;version&quot;: &quot;0.1.0&quot;, &quot;content&quot;: &quot;server&quot;, &quot;model&quot;: {&quot;threshold_db&quot;: 2.0, &quot;reliability&quot;: 0.85, &quot;alpha&quot;: 3.6, &quot;fading&quot;: {&quot;p&quot;: 2.0, &quot;q&quot;: &quot;inf&quot;}, &quot;load&quot;: 0.9, &quot;max_range&quot;: null, &quot;noise_dbm&quot;: null, &quot;loss_1km_db&quot;: null, &quot;default_power_dbm&quot;: 46.0}, &quot;count&quot;: 4}"/>
</Option>
</customproperties>
</qgis>
