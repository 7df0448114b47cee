"""From the files that a buyer already has to a plan request. `docs/files.md` states the rules.

Bytes become rows (`formats`) and rows a `table`. Its `cells` and `columns` show what each column is for, and its
layout (`layouts`) gives the sales by period or the item list. `join` pairs the files' items, and `request` makes
each pair an item of the plan. `read` runs these steps.
"""

from planning.files.formats.uploads import Upload
from planning.files.read import FilesRead, read_files

__all__ = ["FilesRead", "Upload", "read_files"]
