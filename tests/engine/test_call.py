"""Binding a kernel's arguments by name."""

import pytest

from fishcomm.engine.call import kernel_call


def catch(numbers, mortality, weight):
    return numbers, mortality, weight


def test_named_arguments_are_passed_by_position_in_the_kernels_order():
    call = kernel_call(catch, 1, weight=3, mortality=2)
    assert call() == (1, 2, 3)
    assert not call.keywords


@pytest.mark.parametrize("named", [{"weight": 3}, {"weight": 3, "mortality": 2, "length": 4}])
def test_a_missing_or_unknown_argument_is_refused(named):
    with pytest.raises(TypeError, match="catch takes mortality, weight"):
        kernel_call(catch, 1, **named)
