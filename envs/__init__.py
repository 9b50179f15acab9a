"""Gymnasium environments. Importing this registers them."""

from .registry import register_all

__all__: list[str] = []

register_all()
