"""The load package of Galiciana-Biblioteca Dixital de Galicia: §3.2, §4.1 and §5.1 of the Galician recommendations."""
