"""Reading and writing files: encodings, tables and failure records."""
