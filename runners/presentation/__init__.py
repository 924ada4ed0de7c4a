"""What to say and draw about an answer: text, figures and the HTML report."""
