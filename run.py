"""Run buildplan from this folder with nothing but Python: the first run installs it into .venv.

python3 run.py plan examples/ssb-exciter.toml -o pack     any buildplan command
python3 run.py test                                       the tests; further arguments go to pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path
from urllib.request import urlopen

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PIP_ZIPAPP = "https://bootstrap.pypa.io/pip/pip.pyz"


def succeeds(*command):
    return subprocess.run(command, capture_output=True).returncode == 0


def pip_command():
    """A pip that installs into the environment. Debian's Python may have neither ensurepip nor pip."""
    own = [PYTHON, "-m", "pip"]
    if succeeds(*own, "--version") or succeeds(PYTHON, "-m", "ensurepip"):
        return own
    borrowed = [sys.executable, "-m", "pip", "--python", PYTHON]
    if succeeds(*borrowed, "--version"):
        return borrowed
    zipapp = ENVIRONMENT / "pip.pyz"
    try:
        with urlopen(PIP_ZIPAPP, timeout=60) as response:
            zipapp.write_bytes(response.read())
    except OSError as error:
        sys.exit(f"There is no pip, and fetching it failed ({error}). On Debian: apt install python3-venv")
    return [PYTHON, zipapp]


def install(extra):
    """Install buildplan, unless this pyproject.toml was already installed from this folder."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"installed{extra}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing buildplan into {ENVIRONMENT}. This is done once.", file=sys.stderr, flush=True)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, symlinks=os.name != "nt")
    command = [*pip_command(), "install", "--quiet", "--disable-pip-version-check", "--editable", f".{extra}"]
    # Standard output is kept for the command, which may be printing JSON.
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("The installation failed. pip's message above says why.")
    stamp.write_text(wanted)


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("buildplan needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install("[dev]")
        os.chdir(ROOT)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers already fill the cores
        command = [str(PYTHON), "-m", "pytest", "-n", "auto", *arguments[1:]]
    else:
        install("")
        command = [str(PYTHON), "-P", "-m", "buildplan", *arguments]
    if os.name == "nt":
        sys.exit(subprocess.run(command).returncode)
    os.execv(PYTHON, command)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
