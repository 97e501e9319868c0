"""Start the demo: `python spaces_demo/app.py`. GRADIO_SERVER_NAME and GRADIO_SERVER_PORT say where it listens."""

import argparse
import signal

from beatedit_hf.demo.server import serving
from beatedit_hf.demo.tasks import TASKS
from beatedit_hf.music.errors import BeatEditError
from beatedit_hf.pipelines.loading import load_pipeline


def main() -> None:
    parser = argparse.ArgumentParser(description="Serve the BeatEdit demo.")
    parser.add_argument("--model", help="a Hub id or a folder to use instead of the bundled weights")
    model = parser.parse_args().model
    try:
        pipelines = {task.name: load_pipeline(task.name, model) for task in TASKS}
    except BeatEditError as error:
        parser.exit(1, f"{error}\n")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a plain `kill` also removes visitors' files
    with serving(pipelines) as page:
        page.block_thread()


if __name__ == "__main__":
    main()
