"""`python -m beatedit_hf.cli`, which is how `accelerate launch` and `torchrun` start the command."""

import sys

from beatedit_hf.cli import main

sys.exit(main())
