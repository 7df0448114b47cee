"""From the files that a buyer already has to a plan request. `docs/files.md` states the rules.

Bytes become rows (`formats`) and rows a `table`; `kinds` and `sheets` say which tables are read as what. A table's
`cells` and `columns` show what each column is for, unless the form's `hints` say, and its `ledger` keeps the
account. `layouts` turns sales into histories, and `lists` reads all other files. `join` pairs the files' items, and
`request` makes each pair an item of the plan. `read` runs these steps, and gathers the open `questions`.
"""

from planning.files.formats.archives import Upload
from planning.files.read import FilesRead, read_files

__all__ = ["FilesRead", "Upload", "read_files"]
