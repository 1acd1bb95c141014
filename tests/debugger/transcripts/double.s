. Doubles its argument.
DOUBLE*   LX        X1,FRAME$ARGUMENTS,TOP$
          LA        A0,0,X1
          AA        A0,A0
          SA        A0,0,X1
          J         0,LINK$
          END
