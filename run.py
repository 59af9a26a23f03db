"""Set up Towerhop's own environment in .venv, and run it there. Needs only Python.

python run.py             the app
python run.py test        the tests; further arguments go to pytest
python run.py plan ...    any towerhop command
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).absolute().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(requirements: Path, *more: str) -> None:
    wanted = requirements.read_bytes() + (ROOT / "pyproject.toml").read_bytes()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    if not stamp.exists():
        print(
            f"Installing {requirements.relative_to(ROOT)}. This takes a minute or two, once.",
            file=sys.stderr,
        )
        command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        if subprocess.call([*command, "-r", str(requirements), *more], stdout=sys.stderr):
            sys.exit("The install failed. Check the internet connection, and run this again.")
        stamp.touch()


def main(arguments: list[str]) -> int:
    if not PYTHON.exists():
        if not (3, 11) <= sys.version_info[:2] <= (3, 13):
            sys.exit(f"Towerhop needs Python 3.11 to 3.13, and this is {sys.version.split()[0]}.")
        venv.create(ENVIRONMENT, with_pip=True, clear=True)
    install(ROOT / "requirements.txt", "--editable", str(ROOT))
    command = [str(PYTHON), "-m", "planner", *arguments]
    if arguments[:1] == ["test"]:
        install(ROOT / "tests" / "requirements.txt")
        if data := os.environ.get("TOWERHOP_TEST_DATA"):
            os.environ["TOWERHOP_TEST_DATA"] = str(Path(data).absolute())
        os.chdir(ROOT)
        command = [
            str(PYTHON),
            "-m",
            "pytest",
            "--numprocesses=2",
            "--dist=worksteal",
            *arguments[1:],
        ]
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that signals reach the program itself
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
