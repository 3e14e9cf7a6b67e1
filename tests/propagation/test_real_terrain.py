import qcells_core as qc
from benchmarks.terrain_accuracy import measure, sites_on


def test_a_map_of_the_ariege_follows_one_profile_for_each_site_and_place(registers):
    register = qc.read_sites(registers / "arcep-2018" / "sites.csv", crs=2154)
    terrain = str(registers / "terrain" / "ariege.tif")
    sites = sites_on(register[register.Operateur.astype(str) == "20801"], terrain)
    model = qc.Model.from_preset("lte-800-rural", propagation="p1812")
    (found,) = measure(sites.cx[:575_000, :], terrain, [model], 300)
    assert 0.3 < found.covered < 0.95
    assert found.median_db <= 0.5
    assert found.within_range >= 0.95
    assert found.agreement >= 0.95
