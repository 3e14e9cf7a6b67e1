"""Text to numbers: archives, encodings, separators, workbooks, headers and coordinate spellings."""
