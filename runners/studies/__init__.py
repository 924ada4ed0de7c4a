"""Study files: their keys and tables, a user's plug-ins, and the shipped examples."""
