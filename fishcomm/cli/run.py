"""`fishcomm run`"""

from pathlib import Path

from fishcomm.cli.console import Settings, overrides_from, progress, say, show, tell, telling_of_compilation


def run(scenario: str, /, *, out: Path | None = None, settings: Settings = None, json: bool = False) -> None:
    """Run a scenario, print a summary, and write the result with a report.

    Args:
        scenario: A shipped name, a TOML file, or a folder holding scenario.toml.
        out: The folder to write. By default NAME-results, in the working folder.
        settings: KEY=VALUE, for any scenario key by its dotted path. May be repeated.
        json: Print summary.json instead of the table.
    """
    from fishcomm.io.folders import check_replaceable
    from fishcomm.io.scenario import load_scenario
    from fishcomm.solvers.time_stepping import TimeStepping

    loaded = load_scenario(scenario, overrides_from(settings))
    folder = out or Path(f"{loaded.about.name}-results")
    check_replaceable(folder)
    for note in loaded.about.notes:
        tell(f"note: {note}")
    with telling_of_compilation():
        if isinstance(loaded.solver, TimeStepping):
            with progress(loaded.solver.years, "years") as advance:
                result = loaded.run(observe=advance)
        else:
            result = loaded.run()

        from fishcomm.report.output import REPORT_FILE, save_result
        from fishcomm.report.tables import as_json, summary_tables

        summary = save_result(result, folder)
    if json:
        say(as_json(summary))
        return
    say(f"{result.about.title or result.about.name}\n")
    show(summary_tables(result))
    say(f"Wrote {', '.join(summary['files'])}. Open {folder / REPORT_FILE}")
