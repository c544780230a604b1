from haplo_mineo.writers.text import table_cell, table_cells

__all__ = ["table_cell", "table_cells"]
