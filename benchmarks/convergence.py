"""x"""
STUDIES = []
