"""This package models, writes, validates and reads the METS of Horreo's own AIPs."""
