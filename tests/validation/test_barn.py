"""`navigate` on a sample of the BARN worlds, with no map."""

import pytest

from tests.helpers import needs_shared
from tests.validation import barn


@pytest.mark.slow
@needs_shared
def test_it_gets_through_quickly(tmp_path):
    scores = [barn.score(world, tmp_path) for world in barn.worlds()[9::10]]
    assert min(scores) > 0 and sum(scores) / len(scores) >= 0.40
