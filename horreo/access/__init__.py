"""This package lets people find and view stored items. It only reads the storage; its indexes can be rebuilt."""
