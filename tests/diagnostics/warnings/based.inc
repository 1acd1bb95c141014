declare (rows, columns) fixed binary, p pointer;
declare wanted(rows) fixed based(p);  /* WARNING: `ROWS` is used before it is set [W512] */
declare 1 unwanted based(p), 2 line character(columns + 1);
