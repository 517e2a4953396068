"""A sweep's folder."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from hyhub.folders.replacing import replacing
from hyhub.folders.tables import write_table
from hyhub.studies.batch.journal import Journal

KIND = "sweep"
JOURNAL_FILE = "points.jsonl"


def save_sweep(folder: Path, journal: Journal, table: pd.DataFrame, about: dict[str, Any]) -> None:
    from hyhub.studies.sweep.report import ABOUT_FILE, TABLE_FILE, write_report

    with replacing(folder, KIND) as draft:
        journal.write(draft)
        write_table(table, draft / TABLE_FILE)
        (draft / ABOUT_FILE).write_text(json.dumps(about, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
        write_report(draft)
