"""One module for each section of docs/papers.md; `common` holds what they share."""
