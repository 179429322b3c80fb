"""For those who extend fishcomm: checks of a process and of a scenario, and random communities and scenarios.

def test_my_process():
    check_process(MyProcess(rate=0.3))

@given(scenarios())
def test_my_process_in_any_model(scenario):
    check_scenario(scenario.with_process(MyProcess(rate=0.3)))
"""

try:
    from fishcomm.testing.contract import check_process
    from fishcomm.testing.invariants import check_scenario
    from fishcomm.testing.strategies import communities, scenarios, species, spectra
except ModuleNotFoundError as error:
    if error.name != "hypothesis":
        raise
    raise ModuleNotFoundError(
        "fishcomm.testing needs hypothesis. Install it with: pip install 'fishcomm[testing]'", name="hypothesis"
    ) from error

__all__ = ["check_process", "check_scenario", "communities", "scenarios", "species", "spectra"]
