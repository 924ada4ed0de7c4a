"""What to say and draw about an answer.

`presenters` has a presenter for each kind of answer, and is all that output code needs. Behind it, `text` has the
words and tables and `figures` the pictures, a file for each kind. `html` puts both into a report.
"""
