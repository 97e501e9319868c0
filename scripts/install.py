"""Install this checkout into .venv, unless that is done. It needs only Python, on Linux, macOS or Windows.

PyTorch comes as its CPU build. Set BEATEDIT_CUDA=1 for the CUDA one, and BEATEDIT_TORCH_INDEX to the address of a
mirror or of another build's index.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
OLDEST_PYTHON = (3, 11)
TESTED_TORCH = "torch==2.13.0"
CPU_INDEX, CUDA_INDEX = (f"https://download.pytorch.org/whl/{build}" for build in ("cpu", "cu130"))
IMPATIENT = ("--retries", "0", "--timeout", "15")  # so that a blocked index costs seconds
PLAIN = {"PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_PROGRESS_BAR": "off"}  # so that the last line names the work
SECONDS_A_LINE = 10  # of progress, where there is no terminal to redraw one line
INCLUDES = {"base": (), "notation": ("base",), "demo": ("notation", "base"), "test": ("demo", "notation", "base")}


def say(text: str, end: str = "\n") -> None:
    """Standard output is left to the command that runs after the install."""
    print(text, end=end, file=sys.stderr, flush=True)


def run(*command: object, optional: bool = False) -> bool:
    """Run a command and return whether it worked. Unless it is optional, a failure shows its output and exits."""
    with TemporaryDirectory() as folder, Path(folder, "log").open("wb") as log:
        process = subprocess.Popen(list(map(str, command)), cwd=ROOT, env=os.environ | PLAIN, stdout=log, stderr=log)
        show_progress(process, Path(log.name))
        if process.returncode and not optional:
            say("\n".join(lines_of(Path(log.name))[-30:]))
            sys.exit("The install failed. Mend what the lines above name, and run the same command again.")
    return process.returncode == 0


def show_progress(process: "subprocess.Popen[bytes]", log: Path) -> None:
    """Show the seconds and the latest line of output, until the process has ended."""
    start, redraws, width = time.monotonic(), sys.stderr.isatty(), shutil.get_terminal_size().columns - 1
    while True:
        try:
            process.wait(1 if redraws else SECONDS_A_LINE)
            break
        except subprocess.TimeoutExpired:
            latest = [line for line in lines_of(log) if not line.startswith("WARNING")][-1:]
            line = f"  {time.monotonic() - start:4.0f} s  {''.join(latest)}"[:width]
            say(line.ljust(width) if redraws else line, end="\r" if redraws else "\n")
    if redraws:
        say(" " * width, end="\r")


def lines_of(log: Path) -> list[str]:
    return [line.strip() for line in log.read_text(errors="replace").splitlines() if line.strip()]


def venv_python() -> Path:
    return VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def pip(*arguments: str, optional: bool = False) -> bool:
    return run(venv_python(), "-m", "pip", *arguments, optional=optional)


def has_module(name: str) -> bool:
    probe = f"import importlib.util, sys; sys.exit(not importlib.util.find_spec({name!r}))"
    return venv_python().exists() and run(venv_python(), "-c", probe, optional=True)


def torch_index(cuda: bool) -> "str | None":
    """Return where the wanted build lies, or None if it is PyPI's, which has CUDA on Linux and nowhere else."""
    if chosen := os.environ.get("BEATEDIT_TORCH_INDEX"):
        return chosen
    if cuda:
        return CUDA_INDEX if sys.platform == "win32" else None
    return CPU_INDEX if sys.platform == "linux" else None


def install_torch(cuda: bool) -> None:
    """Install torch alone. What it needs comes later, with the package, from the default index."""

    def attempt(*arguments: str) -> bool:
        return pip("install", "--no-compile", "--no-deps", *arguments, optional=True)

    if index := torch_index(cuda):
        if not cuda and attempt(f"{TESTED_TORCH}+cpu"):  # pip may be set up with a mirror or a folder that has it
            return
        if any(attempt("--index-url", index, *IMPATIENT, torch) for torch in (TESTED_TORCH, "torch")):
            return
        build = "a CUDA build of several gigabytes" if sys.platform == "linux" else "a CPU build"
        say(f"  PyTorch's own index cannot be reached, or has no build for this Python. Taking PyPI's, {build}.")
    attempt(TESTED_TORCH)  # where that has no build, the package's own requirement picks another


def stamp(name: str) -> Path:
    return VENV / f"installed-{name}"


def install(extra: str, cuda: bool) -> None:
    """Bring .venv up to date with pyproject.toml and its `extra`. A CUDA build, once installed, stays."""
    project = (ROOT / "pyproject.toml").read_bytes()
    needs_cuda = cuda and not stamp("cuda").exists()
    if not needs_cuda and stamp(extra).exists() and stamp(extra).read_bytes() == project:
        return
    say("Installing into .venv. This happens once, and takes a few minutes.")
    say("[1/3] A virtual environment")
    if not has_module("pip"):
        run(sys.executable, "-m", "venv", VENV)
    say(f"[2/3] PyTorch, {'with CUDA' if cuda else 'for the CPU (set BEATEDIT_CUDA=1 for a GPU)'}")
    if needs_cuda:
        for old in VENV.glob("installed-*"):  # so that an interrupted change of build is taken up again
            old.unlink()
        pip("uninstall", "--yes", "torch")
    if not has_module("torch"):
        install_torch(cuda)
    say("[3/3] BeatEdit and the libraries that it needs")
    # Most installed modules are never imported, and compiling them all would take longer than the rest.
    pip("install", "--no-compile", "--editable", "." if extra == "base" else f".[{extra}]")
    for name in (extra, *INCLUDES.get(extra, ("base",)), *["cuda"] * cuda):
        stamp(name).write_bytes(project)
    say("Installed.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extra", nargs="?", default="base", help="an extra to add: notation, demo or test")
    extra = parser.parse_args().extra or "base"
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"BeatEdit needs Python 3.11 or later, not {sys.version.split()[0]}. Set PYTHON to a newer one.")
    try:
        install(extra, cuda=os.environ.get("BEATEDIT_CUDA", "").lower() not in ("", "0", "no", "false"))
    except KeyboardInterrupt:
        sys.exit("\nThe install was stopped. The same command takes it up again.")


if __name__ == "__main__":
    main()
