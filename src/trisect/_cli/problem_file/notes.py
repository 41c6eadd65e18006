"""The keys of the notes that a command attaches to an evaluation. Journals hold the first two."""

FOLDER = "folder"
"""The kept folder. In a journal, it is relative to the journal's own folder."""
UNIT = "unit:"
"""With an output's name: the word that was printed after its number."""
REMARK = "remark:"
"""With an output's name: something to tell the user once."""
