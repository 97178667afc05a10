"""Installs the product as users do, each time into a clean environment outside the checkout, and uses it there.

python -m tests.deployment.installs [wheel] [pythons] [git] [oldest] [image]

It needs only Python. ``pythons`` is ``wheel`` without the demo, under each Python of this machine, and compares their
results. ``git`` installs the last commit, and ``oldest`` the lower bound of every dependency.
``image`` runs the steps and the command of the Dockerfile without Docker, under a folder that stands for its root.
"""

import http.client
import json
import math
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import tomllib
import zipfile
from contextlib import closing, contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).parents[2]
PROGRAMS = "Scripts" if os.name == "nt" else "bin"
PINNED = "--constraint", ROOT / "constraints.txt"
# The pinned versions have no wheels for a Python after 3.14, which gets the newest ones.
NEWEST_PINNED = 14
CLEAN = {name: it for name, it in os.environ.items() if not name.startswith(("BOILERLIFE_", "NUMBA_", "PYTHONPATH"))}


def run(*command, status=0, **options):
    done = subprocess.run(command, **{"env": CLEAN} | options, capture_output=True, encoding="utf-8", errors="replace")
    assert done.returncode == status, f"{command}\n{done.stdout[-3000:]}{done.stderr[-3000:]}"
    return done.stderr if status else done.stdout


def copy_source(target):
    """What .dockerignore lets in. A build in the checkout itself could pick up what an older one left."""
    target.mkdir(parents=True)
    for name in re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(encoding="utf-8"), re.MULTILINE):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, target)
    return target


def new_pip(folder):
    run(sys.executable, "-m", "venv", folder / "environment")
    return folder / "environment" / PROGRAMS / "pip"


def build_wheel(pip, folder):
    source = copy_source(folder / "source")
    files = {each.relative_to(source).as_posix() for each in source.glob("*/**/*") if each.is_file()}
    run(pip, "wheel", "--no-deps", "--wheel-dir", folder, source)
    shutil.rmtree(source)
    (built,) = folder.glob("boilerlife-*.whl")
    with zipfile.ZipFile(built) as archive:
        assert not (missing := files - set(archive.namelist())), f"The wheel lacks {missing}"
    return built


def install_wheel(folder, *choices):
    pip = new_pip(folder)
    run(pip, "install", "--no-compile", *choices, build_wheel(pip, folder))
    return pip.with_name("boilerlife")


def pythons(folder):
    pip, found, results = new_pip(folder), supported_pythons(), {}
    # It installs in seconds, and shares the packages that do not depend on the Python.
    run(pip, "install", *PINNED, "uv")
    uv, built = pip.with_name("uv"), build_wheel(pip, folder)
    for version, python in found.items():
        own = folder / version
        run(uv, "venv", "--python", python, own)
        run(uv, "pip", "install", "--python", own, *PINNED * (int(version.split(".")[1]) <= NEWEST_PINNED), built)
        results[version] = use(own / PROGRAMS / "boilerlife", own)
        assert_alike(results[version], next(iter(results.values())), f"Python {version}")
        print(f"Python {version}: the command and the service agree with {next(iter(results))}.", flush=True)


def supported_pythons():
    """One for each minor version from 3.11 on, of those on PATH and in pyenv. This one comes first."""
    pyenv = run("pyenv", "root").strip() if shutil.which("pyenv") else os.environ.get("PYENV_ROOT", "~/.pyenv")
    folders = [*map(Path, os.get_exec_path()), *Path(pyenv).expanduser().glob("versions/*/bin")]
    others = [it for each in folders for it in each.glob("python3*") if re.fullmatch(r"python3(\.[1-9]\d)?", it.name)]
    ask = "import platform; print(platform.python_implementation(), platform.python_version())"
    found = {}
    for python in dict.fromkeys(each.resolve() for each in (Path(sys.executable), *others)):
        # A shim of pyenv's fails unless its version is the chosen one.
        answer = subprocess.run([python, "-c", ask], capture_output=True, text=True).stdout
        if (release := re.fullmatch(r"CPython (3\.(\d+)\.\d+)\s*", answer)) and int(release[2]) >= 11:
            found.setdefault(release[2], (release[1], python))
    return dict(found.values())


def assert_alike(found, expected, place):
    if isinstance(expected, dict):
        assert found.keys() == expected.keys(), place
        for key in expected:
            assert_alike(found[key], expected[key], f"{place}, {key}")
    elif isinstance(expected, list):
        for each, other in zip(found, expected, strict=True):
            assert_alike(each, other, place)
    else:
        is_close = isinstance(found, float) and isinstance(expected, float) and math.isclose(found, expected)
        assert is_close or found == expected, f"{place}: {found} is not {expected}"


def wheel(folder):
    use_all(install_wheel(folder, *PINNED), folder)


def git(folder):
    run(pip := new_pip(folder), "install", f"git+{ROOT.as_uri()}")
    use_all(pip.with_name("boilerlife"), folder)


def oldest(folder):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    bounds = (each.replace(">=", "==").partition(",")[0] for each in project["dependencies"])
    use_all(install_wheel(folder, *bounds), folder)


def use_all(program, folder):
    assert "final-superheater" in run(program, "demo", "--once", cwd=folder)
    assert "<svg" in (folder / "simulated-report.html").read_text(encoding="utf-8")
    use(program, folder)


def use(program, folder):
    """Returns what it finds for the example's components."""
    shutil.copytree(ROOT / "examples", work := folder / "a plant's földer")
    assert run(program, "init", "simulated-readings.csv", "--out", "new.toml", cwd=work)
    files = "plant.toml", "simulated-readings.csv"
    assessed = json.loads(run(program, "assess", *files, "--json", cwd=work))["components"]
    assert assessed[0]["creep_damage"] > 0
    # As in an old console of Windows.
    assert "waterwall" in run(program, "assess", *files, cwd=work, env=CLEAN | {"PYTHONIOENCODING": "cp437"})
    assert "pip install" in run(program, "assess", *files, "--cluster", "127.0.0.1:1", cwd=work, status=2)
    run(program, "import", *files, "--data", "data", cwd=work)
    port = free_port()
    with running(program, "serve", files[0], "--data", "data", "--port", str(port), cwd=work, env=CLEAN):
        wait_until(lambda: b"final-superheater" in fetch(port, "/"))
        page = fetch(port, "/component?id=final-superheater").decode() + fetch(port, "/docs").decode()
        scripts = re.findall(r'<script[^>]* src="([^"]+)"', page)
        assert len(scripts) >= 4
        assert all(fetch(port, each) for each in scripts)
        served = json.loads(fetch(port, "/api/v1/assessments", method="POST"))
        assert_alike(served["components"], assessed, "The service")
    return assessed


def image(folder):
    port, token = free_port(), "a-token-for-this-check"
    text = (ROOT / "docker/Dockerfile").read_text(encoding="utf-8").replace("\\\n", "").replace("8000", str(port))
    text = re.sub(r'(?<=[ "=])/(source|opt|data|plant)\b', rf"{folder}/\1", text).replace("0.0.0.0", "127.0.0.1")
    steps = [line.split(" ", 1) for line in text.splitlines() if line[:1].isupper()]
    last, environment = dict(steps), CLEAN | {"BOILERLIFE_TOKEN": token}
    copy_source(folder / "source")
    for command in (rest for step, rest in steps if step == "RUN"):
        run("sh", "-ec", command.replace("python -m", f"{sys.executable} -m"))
    shutil.rmtree(folder / "source")
    shutil.copytree(ROOT / "examples", folder / "plant")
    environment |= dict(each.replace("$PATH", os.environ["PATH"]).split("=", 1) for each in last["ENV"].split())
    # The image's own user needs root to become, and a Python that others may read.
    user, group = map(int, last["USER"].split(":"))
    folder.chmod(0o755)
    options = {"env": environment, "cwd": folder, "user": user, "group": group, "extra_groups": []}
    health = json.loads(last["HEALTHCHECK"].partition(" CMD ")[2])
    run(*health, **options, status=1)
    assert "final-superheater" in run("boilerlife", "demo", "--once", **options | {"cwd": folder / "data"})
    run("boilerlife", "import", "plant/plant.toml", "plant/simulated-readings.csv", "--data", "data/store", **options)
    with running(*json.loads(last["ENTRYPOINT"]), *json.loads(last["CMD"]), **options):
        wait_until(lambda: b"creep_damage" in fetch(port, "/api/v1/assessments/latest", token))
        run(*health, **options)
    assert any((folder / "data/compiled").rglob("*.nbc"))
    size = sum(file.lstat().st_size for file in (folder / "opt").rglob("*"))
    print(f"The image adds {size / 1e6:.0f} MB to its base.")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def fetch(port, path, token=None, method="GET"):
    """Nothing unless it answers with a success."""
    with suppress(ConnectionError), closing(http.client.HTTPConnection("127.0.0.1", port, timeout=240)) as link:
        link.request(method, path, headers={"authorization": f"Bearer {token}"} if token else {})
        reply = link.getresponse()
        return reply.read() if reply.status < 300 else b""
    return b""


def wait_until(is_so):
    deadline = time.monotonic() + 240
    while not is_so():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.3)


@contextmanager
def running(*command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield
        finally:
            process.terminate()


if __name__ == "__main__":
    ways = {each.__name__: each for each in (wheel, pythons, git, oldest, image)}
    for name in sys.argv[1:] or ways:
        with tempfile.TemporaryDirectory() as scratch:
            ways[name](Path(scratch))
        print(f"{name}: it installs and runs.")
