"""Many solves of one study: for each row of a table, over a grid of keys, or over what the records leave possible."""
