"""Fuzzes a reader with atheris: python -m benchmarks.fuzz datagram|lab|scenario|csv SECONDS.

Anything but an InputError is a finding. Keep each as a case in tests/test_readers.py.
"""

import logging
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["simprotocol", "simserver"]):
    import simserver.world.loading

# Kernels cannot be compiled once they are instrumented.
import simserver.engine.simulation  # noqa: F401

with atheris.instrument_imports(include=["simserver", "simagents"]):
    from tests.readers import SEEDS, read


def main():
    kind, seconds = sys.argv[1:]
    logging.disable()
    with tempfile.TemporaryDirectory() as name:
        corpus = Path(name, "corpus")
        corpus.mkdir()
        for number, seed in enumerate(SEEDS[kind]):
            (corpus / str(number)).write_bytes(seed)
            read(kind, seed, Path(name))  # Compiles before the fuzzer's clock runs.
        flags = [f"-max_total_time={seconds}", "-timeout=10", "-rss_limit_mb=2000", "-max_len=2000"]
        atheris.Setup([sys.argv[0], str(corpus), *flags], lambda data: read(kind, data, Path(name)))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
