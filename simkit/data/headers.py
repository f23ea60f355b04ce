"""A header in two rows, as when the arms' names stand above Events and Total."""

from simkit.data.names import is_control, is_treated, plain_name, quantity_and_arm, roles_of
from simkit.data.numbers import is_missing


def joined_header(upper: list[str], lower: list[str]) -> list[str] | None:
    """One heading for each column, or None if the rows do not belong together."""
    width = max(len(upper), len(lower))
    upper, lower = (row + [""] * (width - len(row)) for row in (upper, lower))
    names = [plain_name(heading) for heading in lower]
    shared = [column for column, name in enumerate(names) if name and names.count(name) > 1]
    shared = [column for column in shared if not is_missing(lower[column])]
    if not shared and any(is_control(cell) or is_treated(cell) for cell in upper):
        parts = [quantity_and_arm(heading) for heading in lower]
        shared = [column for column, (quantity, arm) in enumerate(parts) if quantity and not arm]
    header = [low or high for high, low in zip(upper, lower, strict=True)]
    if len(shared) < 2:  # only some headings are divided, as 95% CI into Lower and Upper
        fills_gaps = any(
            not name and roles_of(plain_name(high)) for high, name in zip(upper, names, strict=True)
        )
        return header if fills_gaps and sum(bool(roles_of(name)) for name in names) > 1 else None
    above = _spans(upper, names, shared)
    if len(set(above)) < 2 or not all(above):
        return None
    headings = (f"{high} {lower[column]}" for column, high in zip(shared, above, strict=True))
    if not any(quantity_and_arm(heading)[0] for heading in headings):
        return None
    for column, heading in zip(shared, above, strict=True):
        header[column] = f"{heading} {lower[column]}"
    return header


def _spans(upper: list[str], names: list[str], shared: list[int]) -> list[str]:
    """What stands above each shared column. A merged cell's text can be anywhere in its span."""
    half = len(shared) // 2
    blocks = shared[:half], shared[half:]
    if sorted(names[column] for column in blocks[0]) == sorted(names[c] for c in blocks[1]):
        texts = [{upper[column] for column in block} - {""} for block in blocks]
        if all(len(text) == 1 for text in texts):
            return [min(text) for text in texts for _ in range(half)]
    return [next(filter(None, reversed(upper[: column + 1])), "") for column in shared]
