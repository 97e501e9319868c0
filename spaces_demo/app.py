"""Start the demo: `python spaces_demo/app.py`. GRADIO_SERVER_NAME and GRADIO_SERVER_PORT say where it listens."""

import argparse
import signal

from beatedit_demo.server import serving
from beatedit_demo.tasks import load_pipelines


def main() -> None:
    parser = argparse.ArgumentParser(description="Serve the BeatEdit demo.")
    parser.add_argument("--model", help="a Hub id or a folder to use instead of the bundled weights")
    pipelines = load_pipelines(parser.parse_args().model)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a plain `kill` also removes visitors' files
    with serving(pipelines) as page:
        page.block_thread()


if __name__ == "__main__":
    main()
