"""What a problem is, how its designs are scored and ranked, and what an answer holds.

A problem: `problem`, `variables`, `operators`. A solver's side: `evaluator`, `ranking`, `stopping`, `abilities`,
`outcome`, `registry`. An answer: `results`, `noise`, `wording`. Bad input: `errors`, `settings`.
"""
