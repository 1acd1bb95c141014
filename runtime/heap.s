. The heap, which grows down from the top of memory by lowering the stack's limit.
.
. A block is a word that holds its size, and then the user's words. In a free block the size is
. negated and the next word links to another. Small blocks wait on a list for each size. Large ones
. are kept in the order of their addresses, so that neighbours merge.

SMALL     EQU       32                  . a block of fewer words is small
SIZE      EQU       0
NEXT      EQU       1

$(0)
LISTS     RES       SMALL+1
LARGE     RES       2                   . heads its list as if it were a block
HEAPEND   + 0

$(1)
. Each entry takes a frame, so that a report can name its caller. A0 gets the argument.
ENTER     PROC
          SX        FRAME$,FRAME$CALLER,TOP$
          SX        LINK$,FRAME$RETURN,TOP$
          LX        FRAME$,TOP$
          AX,U      TOP$,FRAME$ARGUMENTS+1
          LA        A0,FRAME$ARGUMENTS,FRAME$
          LA        A0,0,A0
          END

LEAVE     PROC
          LX        TOP$,FRAME$
          LX        FRAME$,FRAME$CALLER,FRAME$
          J         0,LINK$
          END

CHECK     PROC
          + CHECK(1,1)
          + CHECK(1,2)
          + $SL(CHECK(1,3))
          + CHECK(1,3)
          END

. ALLOCATE$: procedure(words) returns(pointer)
ALLOCATE$* ENTER
          LR        R5,A0
          JN        A0,REFUSE
          TG        A0,(1*/24)
          J         REFUSE
          TNZ       A0
          LA,U      A0,1                . room for the link
          AA,U      A0,1
          TG,U      A0,SMALL
          J         FIT
          LA        A1,LISTS,A0
          JZ        A1,FIT
          LA        A2,NEXT,A1
          SA        A2,LISTS,A0
TAKE      SA        A0,SIZE,A1          . the block at A1, of A0 words
          AA,U      A1,1
          LR        R4,A1
          LEAVE

FIT       LA,U      A1,LARGE
ONWARD    LA        A2,A1
          LA        A1,NEXT,A2
          JZ        A1,GROW
          LNA       A3,SIZE,A1
          ANA       A3,A0               . what would be left
          JN        A3,ONWARD
          TLE,U     A3,2
          J         WHOLE
          SNA       A3,SIZE,A1
          AA        A1,A3
          J         TAKE
WHOLE     AA        A0,A3
          LA        A3,NEXT,A1
          SA        A3,NEXT,A2
          J         TAKE

. The stack is left enough room to run an on-unit for STORAGE.
GROW      LA        A1,STACKLIMIT$
          AU,U      A1,SLACK$
          TNZ       HEAPEND
          SA        A2,HEAPEND
          ANA       A1,A0
          ANU,U     A1,SLACK$
          TLE       A2,TOP$
          J         REFUSE
          SA        A1,STACKLIMIT$
          AA,U      A1,SLACK$
          J         TAKE
REFUSE    LR,U      R4,EXHAUSTED
          ER        CHECK$

. FREE$: procedure(pointer)
FREE$*    ENTER
          TNE,U     A0,NULL$
          J         DONE
          ANA,U     A0,1
          LA        A1,STACKLIMIT$
          AA,U      A1,SLACK$
          TG        A0,HEAPEND
          J         STRAY
          TLE       A0,A1
          J         STRAY
          LA        A3,SIZE,A0
          TLE,U     A3,2
          J         STRAY
          SNA       A3,SIZE,A0
          TG,U      A3,SMALL
          J         PLACE
          LA        A2,LISTS,A3
          SA        A2,NEXT,A0
          SA        A0,LISTS,A3
DONE      LEAVE

. The block at A0 goes between those at A2 and A3. A1 is the bottom of the heap.
PLACE     LA,U      A3,LARGE
FURTHER   LA        A2,A3
          LA        A3,NEXT,A2
          JZ        A3,ABOVE
          TLE       A3,A0
          J         FURTHER
ABOVE     SA        A3,NEXT,A0
          LA        A4,A0
          ANA       A4,SIZE,A0
          TE        A4,A3
          J         BELOW
          DL        A4,SIZE,A3
          AA        A4,SIZE,A0
          DS        A4,SIZE,A0
BELOW     DL        A4,SIZE,A0
          TNE       A0,A1
          J         SHRINK
          LA        A6,A2
          ANA       A6,SIZE,A2
          TE        A6,A0
          J         APART
          AA        A4,SIZE,A2
          DS        A4,SIZE,A2
          J         DONE
APART     SA        A0,NEXT,A2
          J         DONE
SHRINK    SA        A5,NEXT,A2
          LA        A0,STACKLIMIT$
          ANA       A0,A4
          SA        A0,STACKLIMIT$
          J         DONE
STRAY     LR,U      R4,UNALLOCATED
          ER        CHECK$

EXHAUSTED CHECK     CONDITION$STORAGE,450,"there is no room to allocate {0} words; --memory gives more"
UNALLOCATED CHECK   CONDITION$ERROR,3810,"FREE of storage that is not allocated"
          END
