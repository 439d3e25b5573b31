"""Draws any report with ReportLab: `pages` lays out its `tables`, figures and signatures."""
