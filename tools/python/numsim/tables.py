"""Reading numsim's CSV files."""

import io

import pandas as pd

_TEXT_COLUMNS = {"flow", "link", "agent", "class", "from", "to", "type", "payload", "fate", "run", "down", "status", "reason", "method", "rule",
                 "version", "fingerprint", "warnings"}

_MEASURES = {"rate", "price", "load", "capacity", "max_rate", "subsidy", "latency", "amount", "delivered", "backlog", "seconds", "gap", "utility",
             "dual_bound", "contract_shortfall", "overload", "simulated_seconds", "sent", "received", "total_rate", "lost_rate", "served"}


def read_table(data: bytes) -> pd.DataFrame:
    """Numbers keep every bit, and a name stays text even if it is "NA" or "007"."""
    columns = pd.read_csv(io.BytesIO(data), nrows=0).columns
    table = pd.read_csv(io.BytesIO(data), float_precision="round_trip", low_memory=False, keep_default_na=False, encoding_errors="replace",
                        dtype={column: str for column in columns if column in _TEXT_COLUMNS},
                        na_values={column: ["", "nan", "-nan"] for column in columns if column not in _TEXT_COLUMNS})
    for column in columns:
        cells = table[column]
        if pd.api.types.is_numeric_dtype(cells) or pd.api.types.infer_dtype(cells) != "string":
            # A measure is a float even where all its values are whole.
            if column in _MEASURES:
                table[column] = cells.astype(float)
        elif b"'" in data:
            # An apostrophe in front keeps a spreadsheet from taking the text for a formula.
            table[column] = cells = cells.str.removeprefix("'")
            if column not in _TEXT_COLUMNS and (numbers := pd.to_numeric(cells, errors="coerce")).notna().all():
                table[column] = numbers
    return table
