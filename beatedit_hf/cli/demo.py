"""`beatedit demo`."""

import argparse
import os
import signal
from importlib.util import find_spec
from typing import Any

from beatedit_hf.cli import choices
from beatedit_hf.cli.terminal import print_err, print_out, start_loading
from beatedit_hf.music.errors import BeatEditError, CheckpointError, OptionError


def add_commands(commands: Any) -> None:
    """Add `demo` to the parser's subcommands."""
    summary = "see, hear and choose the edits in a browser"
    epilog = "GRADIO_SERVER_NAME sets the address to listen on. By default, only this computer can reach the page."
    parser = commands.add_parser("demo", help=summary, description=f"{summary.capitalize()}.", epilog=epilog)
    parser.add_argument(
        "--model", metavar="ID", help="a folder or a Hub id (default: BEATEDIT_MODEL, or else the bundled weights)"
    )
    parser.add_argument("--revision", metavar="REV", help=choices.REVISION_HELP)
    parser.add_argument("--device", help="such as cpu or cuda:0")
    parser.add_argument(
        "--port", type=int, metavar="N", help="default: GRADIO_SERVER_PORT, or else the first free one from 7860"
    )
    parser.add_argument("--open", action="store_true", help="open the page in the browser")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Serve the page until the process is interrupted, and return the exit status."""
    if not find_spec("gradio"):
        raise BeatEditError("The page needs an extra: run pip install '.[demo]' in a clone of BeatEdit.")
    if args.port is not None and not 0 < args.port < 2**16:
        raise OptionError(f"--port must be from 1 to 65535, not {args.port}.")
    from beatedit_hf.demo.runs import warm_up
    from beatedit_hf.demo.server import serving

    model = args.model or os.environ.get("BEATEDIT_MODEL", "").strip() or None
    editors = _load_editors(model, revision=args.revision, device=args.device)
    warm_up(editors)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a plain `kill` also removes visitors' files
    with serving(editors, server_port=args.port, inbrowser=args.open, quiet=True) as page:
        print_out(f"BeatEdit is at {page.local_url} with {model or 'the bundled weights'}. Ctrl+C stops it.")
        page.block_thread()
    return 0


def _load_editors(model: str | None, **options: Any) -> dict[str, Any]:
    """Return an editor for each task that the model was trained for."""
    from beatedit_hf.loading import load_editor

    editors, refusals = {}, []
    for task in choices.TASK_OPTIONS:
        try:
            editors[task] = load_editor(task, model, before_torch=start_loading, **options)
        except CheckpointError as refusal:
            refusals.append(refusal)
    if not editors:
        raise refusals[0]
    for reason in refusals:
        print_err(f"The page leaves a task out: {reason}")
    return editors
