"""Accuracy beside baselines."""

from knockon.pipelines.lake.declared.kinds import Column, Layout

COLUMNS: dict[str, Column] = {}
TABLES: dict[str, Layout] = {}
