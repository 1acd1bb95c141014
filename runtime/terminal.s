. The services that the Multics library calls on, as procedures.

. (stream, VARYING string)
TERMINALWRITE$* LX  X1,FRAME$ARGUMENTS,TOP$
          LR        R4,0,X1
          LR        R5,FRAME$ARGUMENTS+1,TOP$
          ER        TERMINAL$
          J         0,LINK$

. (which clock) returns two words
READCLOCK$* LX      X1,FRAME$ARGUMENTS,TOP$
          LR        R4,0,X1
          ER        MICROSECONDS$
          J         0,LINK$
          END
