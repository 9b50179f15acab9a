"""Seeing inside a policy: recordings, lesions, robustness, videos and the report."""
