"""Safe work on files, for both faces: formats, column names, records, staging and locks."""
