"""Tables from text, workbooks and MATLAB. `opening` reads the cells, and `columns` finds the data among them."""
