"""Pages: one description of the content, written as Markdown or as HTML."""
