"""Whatever state the cache is in, kernels give their results, and the sources stay as they are."""

import os
import shutil
import subprocess
import sys

import pytest

KERNELS = """
from simsupport.jit import kernel
from trial.gain import gain

@kernel
def inner(x):
    return gain() * x

@kernel
def outer(x):
    return inner(x) + 1
"""
GAIN = """
from simsupport.jit import helper

@helper
def gain():
    return %d
"""
PROGRAM = """
import sys
from simsupport.warmup import warm_up
from trial.kernels import inner, outer

warm_up((outer, 0), (inner, 0.0))
print(outer(20), inner(0.25))
"""
# Root ignores permissions, so these mount the cache in a namespace of their own.
UNSHARE = ["unshare", "--map-root-user", "--mount"]
READ_ONLY = 'mount --bind "$0" "$0" && mount -o remount,bind,ro "$0"'
SMALL = 'mount -t tmpfs -o size=%dk none "$0"'
FULL = SMALL % 4 + ' && head -c 4096 /dev/zero > "$0/filler"'

DAMAGE = {
    "empty": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "garbage": lambda data: b"garbage" * 100,
    "a hole": lambda data: data[: len(data) // 4].ljust(len(data) // 2) + data[len(data) // 2 :],
}


class Project:
    def __init__(self, folder):
        self.folder, self.cache, self.sources = folder, folder / "cache", folder / "trial"
        self.sources.mkdir()
        self.cache.mkdir()
        for name, text in {"__init__": "", "kernels": KERNELS, "gain": GAIN % 2}.items():
            (self.sources / f"{name}.py").write_text(text)

    def compiles(self, mount=None, expected="41 0.5\n"):
        """Whether a start had to compile. It must give the right results in any case."""
        command = [sys.executable, "-B", "-c", PROGRAM]
        if mount:
            if not shutil.which("unshare") or subprocess.call([*UNSHARE, "true"]):
                pytest.skip("this needs mount namespaces")
            command = [*UNSHARE, "sh", "-c", f'{mount} && exec "$@"', self.cache, *command]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(self.cache)}
        done = subprocess.run(
            command, cwd=self.folder, env=environment, capture_output=True, text=True
        )
        assert (done.returncode, done.stdout) == (0, expected), done.stderr
        assert all(line.startswith("compiling") for line in done.stderr.splitlines())
        assert {path.suffix for path in self.sources.rglob("*")} == {".py"}
        return bool(done.stderr)

    def damage(self, pattern, how):
        files = list(self.cache.rglob(pattern))
        assert files
        for file in files:
            file.write_bytes(DAMAGE[how](file.read_bytes()))


@pytest.fixture
def cold(tmp_path):
    return Project(tmp_path)


@pytest.fixture(scope="module")
def compiled_once(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("project"))
    assert project.compiles()
    shutil.copytree(project.cache, project.folder / "whole")
    return project


@pytest.fixture
def warm(compiled_once):
    shutil.rmtree(compiled_once.cache)
    shutil.copytree(compiled_once.folder / "whole", compiled_once.cache)
    return compiled_once


@pytest.mark.parametrize(
    ("pattern", "how"),
    [("*.nbi", "empty"), ("*.nbc", "a hole")]
    + [
        pytest.param(*case, marks=pytest.mark.slow)
        for case in [
            *(("*.nbi", how) for how in ("cut", "garbage")),
            *(("*.nbc", how) for how in ("empty", "cut", "garbage")),
            ("checksum", "empty"),
        ]
    ],
)
def test_a_damaged_cache_is_mended(warm, pattern, how):
    warm.damage(pattern, how)
    assert warm.compiles() and not warm.compiles()


def test_a_read_only_cache_is_used(warm):
    assert not warm.compiles(READ_ONLY)


@pytest.mark.slow
def test_a_read_only_cache_that_lacks_a_kernel_serves_the_rest(warm):
    (outer,) = warm.cache.glob("*/*outer")
    shutil.rmtree(outer)
    assert warm.compiles(READ_ONLY)


@pytest.mark.slow
def test_a_damaged_read_only_cache_is_passed_over(warm):
    warm.damage("*.nbc", "a hole")
    assert warm.compiles(READ_ONLY)


@pytest.mark.slow
def test_an_empty_read_only_cache_is_passed_over(cold):
    assert cold.compiles(READ_ONLY)


@pytest.mark.slow
@pytest.mark.parametrize("mount", [FULL, SMALL % 4, SMALL % 24], ids=["full", "index", "some"])
def test_a_disk_that_is_full_or_fills_up_is_passed_over(cold, mount):
    assert cold.compiles(mount)


def test_a_file_in_place_of_the_folder_is_passed_over(cold):
    cold.cache.rmdir()
    cold.cache.write_text("mine")
    assert cold.compiles() and cold.cache.read_text() == "mine"


@pytest.mark.slow
def test_an_edit_to_a_helper_in_another_file_is_noticed(cold):
    assert cold.compiles()
    (cold.sources / "gain.py").write_text(GAIN % 4)
    assert cold.compiles(expected="81 1.0\n")
