. Returns a string from the running procedure, by moving it down over that procedure's frame.
. R4 is the string's bit address, R5 its length and R6 the bits in a unit.

RETURNSTRING$* LA   A4,R5
          LA        A2,R5
          MSI       A2,R6               . its bits
          LA        A0,A2
          AA,U      A0,35
          DSA       A0,36
          DI,U      A0,36
          AA        A0,FRAME$
          LX        TOP$,A0
          TG        A0,STACKLIMIT$
          ER        STACK$
          LA        A1,FRAME$
          MSI,U     A1,36
          LX        LINK$,FRAME$RETURN,FRAME$
          LA        A3,FRAME$CALLER,FRAME$
          LR        R6,R4
          LR        R7,A2
          LR        R4,A1
          LR        R5,A2
          ER        MOVEB$
          LX        FRAME$,A3
          LR        R4,A4
          J         0,LINK$
          END
