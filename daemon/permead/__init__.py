"""A daemon for soil permeameters. Its interface is the command, its files, HTTP and MQTT."""

__version__ = "0.2.0"
