"""What the tests in a browser share."""

from beatedit_hf.music.piece import read_piece
from tests import builders
from tests.demo.stand_in import StandIn

SONG = builders.song()
MOVE, REMOVAL, ADDITION, DOUBTFUL = StandIn.edits(read_piece(SONG))
OTHER_MOVE = StandIn.alternative(MOVE)  # the rows are MOVE, OTHER_MOVE, REMOVAL, ADDITION and DOUBTFUL


def shown(visitor, selector):
    return [element for element in visitor.find_all(selector) if element.is_displayed()]


def ticks(visitor):
    script = "return [...document.querySelectorAll('[data-row] input')].map((box) => box.checked ? 'x' : '-').join('')"
    return visitor.driver.execute_script(script)


def drag(visitor, first, last):
    visitor.drag(*(f".bar[data-bar='{bar}'] .head" for bar in (first, last)))
