"""The papers' experiments, each with data, figures, and the paper's value beside ours."""
