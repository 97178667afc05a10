"""The cache of machine code, and the word that it is being made."""

import os
import subprocess
import sys

KERNEL = """
import logging
from physics.compiler import compiled

def double(value):
    return 2 * value

logging.basicConfig(level=logging.INFO)
print(compiled(double)(21))
"""


def test_a_first_compilation_is_announced_and_kept_though_the_install_cannot_be_written(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL, encoding="utf-8")
    # A file in the folder's place stops even the superuser.
    (tmp_path / "__pycache__").touch()

    def run(cache):
        environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        environment |= {"XDG_CACHE_HOME": str(tmp_path / cache), "HOME": str(tmp_path / cache)}
        done = subprocess.run([sys.executable, tmp_path / "kernel.py"], env=environment, capture_output=True, text=True)
        assert done.stdout == "42\n", done.stderr
        return "Compiling the engine" in done.stderr, "NUMBA_CACHE_DIR" in done.stderr

    assert [run("home"), run("home"), run("__pycache__")] == [(True, False), (False, False), (True, True)]


def test_the_cache_follows_a_change_in_a_function_that_the_kernel_calls(tmp_path):
    caller = KERNEL.replace("2 * value", "scaled(value)").replace(
        "import logging", "import logging\nfrom called import *"
    )
    (tmp_path / "kernel.py").write_text(caller, encoding="utf-8")

    def run(formula):
        (tmp_path / "called.py").write_text(f"def scaled(value):\n    return {formula}\n", encoding="utf-8")
        done = subprocess.run([sys.executable, "-B", tmp_path / "kernel.py"], capture_output=True, text=True)
        return done.stdout, "Compiling the engine" in done.stderr

    formulas = "2 * value", "2 * value  # doubled", "3 * value"
    assert [*map(run, formulas)] == [("42\n", True), ("42\n", False), ("63\n", True)]


def test_the_cache_follows_a_change_in_a_table_of_another_file(tmp_path):
    caller = KERNEL.replace("2 * value", "called.TABLE[100 * value]").replace("logging\n", "logging, called\n", 1)
    (tmp_path / "kernel.py").write_text(caller, encoding="utf-8")

    def run(figure):
        table = f"import numpy\nTABLE = numpy.zeros(5000)\nTABLE[2100] = {figure}\n"
        (tmp_path / "called.py").write_text(table, encoding="utf-8")
        return subprocess.run([sys.executable, "-B", tmp_path / "kernel.py"], capture_output=True, text=True).stdout

    assert [run(1), run(2)] == ["1.0\n", "2.0\n"]
