. What every program needs: its start, and the calling of on-units and thunks.

$(0)
STACKLIMIT$* + 0

$(1)
. The stack begins with the main procedure's argument and that argument's descriptor.
START$*   LR        R4,(END$)
          ER        STARTUP$
          SR        R5,STACKLIMIT$
          LA        A0,(END$)
          LA        A1,R4               . the descriptor
          SZ        0,A1
          LA        A2,0,A0
          SA        A2,1,A1
          LX        TOP$,A1
          AX,U      TOP$,2
          SZ        FRAME$ENVIRONMENT,TOP$
          DS        A0,FRAME$ARGUMENTS,TOP$
          LX,U      FRAME$,0
          LR,U      CHAIN$,0
          LX        X1,(MAIN$)
          LMJ       LINK$,0,X1
          ER        STOP$

. The executive has saved the registers in a packet, and made that the running frame.
THUNK$*   LA        A0,PACKET$ENVIRONMENT,FRAME$
          LA        A1,PACKET$VALUE,FRAME$
          DS        A0,FRAME$ENVIRONMENT,TOP$
          LX        X1,PACKET$THUNK,FRAME$
          LMJ       LINK$,0,X1
          SR        R4,PACKET$VALUE,FRAME$
          ER        RESUME$

. On the on-chain the packet can be found by ONCODE, and a GO TO out of the on-unit drops it.
RAISE$*   SR        CHAIN$,PACKET$RECORD+ON$NEXT,FRAME$
          LA        A0,FRAME$
          AA,U      A0,PACKET$RECORD
          LR        CHAIN$,A0
SEARCH$*
SEARCH    LA        A0,CHAIN$
ONWARD    DL        A4,PACKET$CONDITION,FRAME$
          LA,U      A6,CONDITION$ANY
NEXT      LA        A0,ON$NEXT,A0
          JZ        A0,NOUNIT
          TNE       A6,ON$CONDITION,A0
          J         FOUND
          DTE       A4,ON$CONDITION,A0  . and the qualifier
          J         NEXT
FOUND     LA        A1,ON$UNIT,A0
          JZ        A1,NEXT             . reverted
          TZ        ON$SNAP,A0
          ER        SNAP$
          TNE,U     A1,ON$SYSTEM
          J         NOUNIT
          LA        A2,ON$ENVIRONMENT,A0
          SA        A2,FRAME$ENVIRONMENT,TOP$
          SA        A0,PACKET$HANDLER,FRAME$
          SZ        PACKET$RESIGNALLED,FRAME$
          LMJ       LINK$,0,A1
          LA        A0,PACKET$HANDLER,FRAME$
          TZ        PACKET$RESIGNALLED,FRAME$
          J         ONWARD
          LX        X1,PACKET$CONDITION,FRAME$
          LX,H2     X1,ACTIONS-1,X1
          J         0,X1
NOUNIT    LX        X1,A4
          LX,H1     X1,ACTIONS-1,X1
          J         0,X1

WARN      ER        WARN$
GOON      ER        RESUME$
IFMENDED  TZ        PACKET$MENDED,FRAME$
          ER        RESUME$
FAIL      LA,U      A0,CONDITION$ERROR
AGAIN     SA        A0,PACKET$CONDITION,FRAME$
          SZ        PACKET$QUALIFIER,FRAME$
          J         SEARCH
UNHANDLED$*
DIE       ER        REPORT$
          LA,U      A0,CONDITION$FINISH
          J         AGAIN

. For each condition, what happens with no on-unit, and after a normal return from one.
ACTIONS   + DIE,DIE                     . ERROR
          + GOON,GOON                   . FINISH
          + FAIL,GOON                   . FIXEDOVERFLOW
          + FAIL,IFMENDED               . OVERFLOW
          + WARN,GOON                   . UNDERFLOW
          + FAIL,IFMENDED               . ZERODIVIDE
          + FAIL,IFMENDED               . INVALIDOP
          + FAIL,IFMENDED               . CONVERSION
          + FAIL,GOON                   . SIZE
          + WARN,GOON                   . STRINGRANGE
          + WARN,GOON                   . STRINGSIZE
          + FAIL,FAIL                   . SUBSCRIPTRANGE
          + FAIL,GOON                   . AREA
          + FAIL,IFMENDED               . STORAGE
          + FAIL,GOON                   . ENDFILE
          + GOON,GOON                   . ENDPAGE
          + WARN,GOON                   . NAME
          + FAIL,GOON                   . KEY
          + FAIL,GOON                   . RECORD
          + FAIL,GOON                   . TRANSMIT
          + FAIL,IFMENDED               . UNDEFINEDFILE
          + WARN,GOON                   . CONDITION
          + GOON,GOON                   . ATTENTION
          + GOON,GOON                   . ANYCONDITION
          + GOON,GOON                   . CHECK
          END
