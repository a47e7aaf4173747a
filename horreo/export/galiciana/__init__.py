"""Write load packages for Galiciana-Biblioteca Dixital de Galicia.

Section numbers here (§3.2, §4.1, §5.1) refer to the Galician recommendations.
"""
