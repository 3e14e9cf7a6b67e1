"""A quick, seeded run of the fuzz target."""

import random
import runpy
from pathlib import Path

PIECES = [
    *(b",", b";", b"\t", b'"', b"\n", b"\r", b"\0", b"-", b".", b" ", b"\xff", b"\xc2\xb0", b"O", b"S", b"0"),
    *(b"1e999", b"1e308", b"9" * 400, b"nan", b"lat", b"lon", b"1,234", b"<row>", b"\xc2\xb2"),
]


def test_damaged_files_give_sites_or_a_refusal(tmp_path):
    target = runpy.run_path(str(Path(__file__).with_name("fuzz_tables.py")))
    rng, seeds, outcomes = random.Random(1), target["seeds"](), []
    for _ in range(1000):
        data = bytearray(rng.choice(seeds))
        data[0] = rng.choice([data[0], rng.randrange(256)])
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(2, len(data))
            data[at : at + rng.choice([0, 1, 1, 8])] = rng.choice([*PIECES, rng.randbytes(1)])
        outcomes.append(target["run"](bytes(data), tmp_path))
    assert 200 < sum(outcomes) < 800
