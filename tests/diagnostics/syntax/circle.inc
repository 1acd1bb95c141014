%include 'circle.inc';              /* ERROR: circle.inc includes itself */
