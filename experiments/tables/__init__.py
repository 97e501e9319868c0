"""One function for each command. It trains and scores what it needs, and yields Markdown."""

from experiments.tables.breakdowns import errors, lengths, levels
from experiments.tables.costs import budget, efficiency
from experiments.tables.encodings import correction, encodings, perplexity, schemes
from experiments.tables.methods import autoregressive, diffusion, iteredit, main, pretraining, significance

_OF_METHODS = (correction, main, autoregressive, diffusion, significance, iteredit, pretraining)
TABLES = {
    command.__name__: command
    for command in (*_OF_METHODS, schemes, encodings, perplexity, levels, errors, lengths, efficiency, budget)
}
