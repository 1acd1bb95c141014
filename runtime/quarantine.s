. The heap under --checks all. A block that is freed is filled with a mark, and waits in a queue
. before the heap may reuse it, so that a pointer which is left over finds the mark.

SLOTS     EQU       1024                . a power of two
BUDGET    EQU       8192                . the words that may wait while a block is allocated
ARGUMENT  EQU       FRAME$ARGUMENTS
RELEASED  EQU       FRAME$ARGUMENTS+1
CALLER    EQU       FRAME$ARGUMENTS+2

$(0)
QUEUE     RES       SLOTS
OLDEST    + 0
WAITING   + 0
WORDS     + 0

$(1)
ENTER     PROC
          SX        FRAME$,FRAME$CALLER,TOP$
          SX        LINK$,FRAME$RETURN,TOP$
          LX        FRAME$,TOP$
          AX,U      TOP$,CALLER+1
          END

. Gives up the frame, and goes on to a routine of the heap with the same argument.
BECOME    PROC
          LX        X1,(BECOME(1,1))
          J         ONWARD
          END

. ALLOCATECHECKED$: procedure(words) returns(pointer)
ALLOCATECHECKED$* ENTER
TRIM      LA        A0,WORDS
          TLE,U     A0,BUDGET
          J         TRIMMED
          LMJ       X2,RELEASE
          J         TRIM
TRIMMED   BECOME    ALLOCATE$

. FREECHECKED$: procedure(pointer)
FREECHECKED$* ENTER
          LA        A0,WAITING
          TG,U      A0,SLOTS
          LMJ       X2,RELEASE
          LA        A0,ARGUMENT,FRAME$
          LA        A0,0,A0
          LX        X1,(STACKLIMIT$)
          LA        A1,0,X1
          AA,U      A1,SLACK$+1
          TLE       A0,A1
          J         STRAY
          LA        A2,A0
          ANA,U     A2,1
          LA        A3,0,A2
          TLE,U     A3,2
          J         STRAY
          LA        A1,OLDEST
          AA        A1,WAITING
          AND,U     A1,SLOTS-1
          SA        A0,QUEUE,A2
          LA        A1,WAITING
          AA,U      A1,1
          SA        A1,WAITING
          LA        A1,WORDS
          AA        A1,A3
          SA        A1,WORDS
          LA        A4,(FREED$)
          LMJ       X3,FILL
          LX        X1,FRAME$RETURN,FRAME$
ONWARD    LX        LINK$,FRAME$RETURN,FRAME$
          LX        TOP$,FRAME$
          LX        FRAME$,FRAME$CALLER,FRAME$
          J         0,X1
STRAY     BECOME    FREE$               . for its report

. Wipes the marks from the oldest block, and frees it. Returns by X2.
RELEASE   SX        X2,CALLER,FRAME$
          LA        A1,OLDEST
          LA        A0,QUEUE,A1
          SA        A0,RELEASED,FRAME$
          AA,U      A1,1
          AND,U     A1,SLOTS-1
          SA        A2,OLDEST
          LA        A1,WAITING
          ANA,U     A1,1
          SA        A1,WAITING
          LA        A2,A0
          ANA,U     A2,1
          LMA       A3,0,A2
          LA        A1,WORDS
          ANA       A1,A3
          SA        A1,WORDS
          LA,U      A4,0
          LMJ       X3,FILL
          LA        A0,FRAME$
          AA,U      A0,RELEASED
          SA        A0,FRAME$ARGUMENTS,TOP$
          LX        X1,(FREE$)
          LMJ       LINK$,0,X1
          LX        X2,CALLER,FRAME$
          J         0,X2

. Fills with A4 the block at A0, whose size is A3. Returns by X3.
FILL      ANA,U     A3,1
MORE      SA        A4,0,A0
          AA,U      A0,1
          ANA,U     A3,1
          JNZ       A3,MORE
          J         0,X3
          END
