"""Limits on the size of inputs, which are checked before memory is allocated. All are well above real use."""

from fishcomm.support.errors import InputError

FILE_BYTES = 50 * 2**20
SPECIES = 10_000
CLASSES_PER_SPECIES = 20_000
CLASSES = 5_000_000
YEARS = 1_000_000
STEPS_PER_YEAR = 100_000
GRAPH_NODES = 5_000
TABLE_ROWS, TABLE_COLUMNS, TABLE_CELLS = 200_000, CLASSES_PER_SPECIES + 10, 5_000_000
RUNS = 1_000_000
ARRAY_BYTES = 4 * 2**30


def cores() -> int:
    """Return the number of cores that CPU affinity, a container's quota and LOKY_MAX_CPU_COUNT allow."""
    from loky import cpu_count

    try:
        return int(cpu_count())
    except ValueError as error:
        raise InputError(f"LOKY_MAX_CPU_COUNT must be a whole number ({error}). Correct it, or unset it.") from None


def within(subject: str, amount: float, limit: float, remedy: str) -> None:
    """Raise an `InputError` that ends with `remedy` if `amount` is over `limit`."""
    if amount > limit:
        raise InputError(f"{amount:,.0f} {subject} is over the limit of {limit:,.0f}. {remedy}")


def check_memory_use(subject: str, values: float, remedy: str, bytes_each: int = 8) -> None:
    """Raise an `InputError` that ends with `remedy` if an array of this many values would be too large."""
    size = values * bytes_each
    if size > ARRAY_BYTES:
        raise InputError(
            f"{subject} would take {size / 2**30:,.1f} GiB, over the limit of {ARRAY_BYTES // 2**30} GiB. {remedy}"
        )
