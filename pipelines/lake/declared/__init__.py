"""Every published column and table, declared once, a module for each subject."""
