. The heap, which grows down from the top of memory by lowering the stack's limit.
.
. A block is a word that holds its size, and then the user's words. In a free block the size is
. negated, and the next word links it into the list for its class of sizes. A small size is a class
. by itself, and larger ones have four classes to each power of two.
.
. FREE only puts a block on its list. Free neighbours are joined by MERGE, which walks the whole
. heap. It runs when a quarter as much has been freed as is in use, so its cost for each FREE is
. constant, and it runs before any request is refused.

SMALL     EQU       32                  . a block of fewer words is small
CLASSES   EQU       109                 . enough for 16M words
TRIES     EQU       4                   . the blocks of its own class that a request looks at
MARGIN    EQU       16384               . what a fenced heap leaves to the stack
SIZE      EQU       0
NEXT      EQU       1

$(0)
LISTS     RES       CLASSES
HIGHEST   + 0                           . no higher class need be searched
SPARE     + 0                           . what is left of the last block to be split; on no list
TAKEN     + 0                           . the words in use at the last MERGE, and those given since
FREED     + 0                           . the words freed since then
EBB       + -1                          . when no more are in use, the stack gets back what it can
HEAPEND   + 0
MEMORYEND + 0
. If the linker puts an address here, the heap stays below it until that part is full.
HEAPFENCE$* + 0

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

. X1 gets the class of the size in A4, which is lost.
CLASSIFY  PROC
          LX,U      X1,0
          TLE,U     A4,SMALL
          J         KNOWN
          LX,U      X1,16
HALVE     SSL       A4,1
          AX,U      X1,4
          TG,U      A4,8
          J         HALVE
KNOWN     AX        X1,A4
          END

. Jumps to the label unless enough has been freed to pay for a MERGE.
UNLESSDUE PROC
          LA        A4,TAKEN
          ANA       A4,FREED
          SSA       A4,2
          AA,U      A4,CLASSES
          TG        A4,FREED
          J         UNLESSDUE(1,1)
          END

CHECK     PROC
          + CHECK(1,1)
          + CHECK(1,2)
          + $SL(CHECK(1,3))
          + CHECK(1,3)
          END

. ALLOCATE$: procedure(words) returns(pointer)
ALLOCATE$* ENTER
          TLE,U     A0,1
          J         UNUSUAL
          TG,U      A0,SMALL-1
          J         UNUSUAL
          AA,U      A0,1
          LA        A1,LISTS,A0
          JZ        A1,SEEK
          LA        A2,NEXT,A1
          SA        A2,LISTS,A0
TAKE      SA        A0,SIZE,A1          . the block at A1, of A0 words
          AA        A0,TAKEN
          SA        A0,TAKEN
          AA,U      A1,1
          LR        R4,A1
          LEAVE

UNUSUAL   JN        A0,REFUSE
          TG        A0,(1*/24)
          J         REFUSE
          TNZ       A0
          LA,U      A0,1                . room for the link
          AA,U      A0,1

. Seeks A0 words in A7 blocks of their own class, in the spare block, and in the higher classes.
SEEK      LA,U      A7,TRIES
AGAIN     LA        A4,A0
          CLASSIFY
          LA,U      A2,LISTS-NEXT,X1
          LA        A4,A7
OWN       LA        A1,NEXT,A2
          JZ        A1,NOTOWN
          LNA       A3,SIZE,A1
          TG        A3,A0
          J         UNLIST
          LA        A2,A1
          ANA,U     A4,1
          JNZ       A4,OWN
NOTOWN    LA        A1,SPARE
          JZ        A1,HIGHER
          LNA       A3,SIZE,A1
          TG        A3,A0
          J         CARVE
HIGHER    LA        A2,X1
          TG        A2,HIGHEST
          J         NONE
UPWARD    AA,U      A2,1
          LA        A1,LISTS,A2
          JNZ       A1,FIRST
          TE        A2,HIGHEST
          J         UPWARD
          SX        X1,HIGHEST
NONE      UNLESSDUE GROW
REMERGE   LMJ       X3,MERGE
          J         AGAIN

FIRST     AA,U      A2,LISTS-NEXT
UNLIST    LA        A3,NEXT,A1          . the block at A1, which follows the one at A2
          SA        A3,NEXT,A2
          LA        A2,SPARE
          SA        A1,SPARE
          JZ        A2,SPLIT
          LMJ       X2,ENLIST
SPLIT     LNA       A3,SIZE,A1
CARVE     ANA       A3,A0               . the spare block is at A1, and has A3 words
          TLE,U     A3,2
          J         WHOLE
          SNA       A3,SIZE,A1
          AA        A1,A3
          J         TAKE
WHOLE     AA        A0,A3
          SZ        SPARE
          J         TAKE

. The stack is left enough room to run an on-unit for STORAGE.
GROW      LA        A1,STACKLIMIT$
          TNZ       HEAPEND
          J         BEGIN
LOWER     ANA       A1,A0
          ANU,U     A1,SLACK$
          TZ        HEAPFENCE$
          ANA,U     A2,MARGIN
          TLE       A2,TOP$
          J         FULL
          SA        A1,STACKLIMIT$
          AA,U      A1,SLACK$
          LMJ       X2,SETEBB
          J         TAKE

. The first request fixes the heap's end: at the fence, if there is room below that.
BEGIN     AU,U      A1,SLACK$
          SA        A2,MEMORYEND
          SA        A2,HEAPEND
          LA        A2,HEAPFENCE$
          SZ        HEAPFENCE$
          ANU,U     A2,2*SLACK$+MARGIN
          ANA       A3,A0
          TLE       A3,TOP$
          J         LOWER
          TG        A2,A1
          J         LOWER
          SA        A2,HEAPFENCE$
          SA        A2,HEAPEND
          LA        A1,A2
          ANA,U     A1,SLACK$
          SA        A1,STACKLIMIT$
          J         LOWER

. The last resorts: the memory beyond the fence, every block of the request's class, and a MERGE.
FULL      TZ        HEAPFENCE$
          J         UNFENCE
          TE,U      A7,TRIES
          J         SEARCHED
          LA        A7,(1*/24)
          J         AGAIN
SEARCHED  TZ        FREED
          J         REMERGE
REFUSE    LA        A0,FRAME$ARGUMENTS,FRAME$
          LR        R5,0,A0
          LR,U      R4,EXHAUSTED
          ER        CHECK$

UNFENCE   SZ        HEAPFENCE$
          LA        A2,HEAPEND
          LA        A3,MEMORYEND
          SA        A3,HEAPEND
          ANA       A3,A2
          SNA       A3,SIZE,A2
          J         REMERGE

. FREE$: procedure(pointer)
FREE$*    ENTER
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
          J         LARGE
          LA        A2,LISTS,A3
          SA        A2,NEXT,A0
          SA        A0,LISTS,A3
COUNT     AA        A3,FREED
          SA        A3,FREED
EBBING    AA        A3,EBB
          TG        A3,TAKEN
GIVEBACK  LMJ       X3,MERGE
DONE      LEAVE

LARGE     TNE       A0,A1
          J         SHRINK
          LA        A2,A0
          LMJ       X2,ENLIST
          J         COUNT

. A large block at the bottom goes straight back to the stack, as if it had never been taken.
SHRINK    LA        A2,STACKLIMIT$
          AA        A2,A3
          SA        A2,STACKLIMIT$
          AA        A0,A3
          LA        A2,TAKEN
          ANA       A2,A3
          SA        A2,TAKEN
          LA        A3,FREED
          TG        A0,HEAPEND
          J         DONE
          TN        SIZE,A0
          J         EBBING
          UNLESSDUE EBBING
          J         GIVEBACK

STRAY     TNE,U     A0,NULL$-1
          J         DONE
          LR,U      R4,UNALLOCATED
          ER        CHECK$

. Puts the free block at A2 on its list. Uses A4 and X1, and returns by X2.
ENLIST    LNA       A4,SIZE,A2
          CLASSIFY
          LA        A4,LISTS,X1
          SA        A4,NEXT,A2
          SA        A2,LISTS,X1
          LA        A4,HIGHEST
          TLE       A4,X1
          SX        X1,HIGHEST
          J         0,X2

. Joins each run of free blocks and makes the lists afresh. A run at the bottom goes to the stack.
. Keeps A0 and A7, and returns by X3.
MERGE     LA,U      A1,CLASSES
CLEAR     ANA,U     A1,1
          SZ        LISTS,A1
          JNZ       A1,CLEAR
          SZ        HIGHEST
          SZ        SPARE
          SZ        FREED
          LA,U      A5,0                . the words in use
          LA        A1,STACKLIMIT$
          AA,U      A1,SLACK$
          LA        A6,A1               . the bottom
WALK      TG        A1,HEAPEND
          J         WALKED
          LA        A3,SIZE,A1
          TLE,U     A3,2
          J         RUN
          AA        A5,A3
          AA        A1,A3
          J         WALK
RUN       LA        A2,A1
JOIN      TG,XU     A3,-1
          J         DAMAGED
          ANA       A1,A3
          TG        A1,HEAPEND
          J         JOINED
          LA        A3,SIZE,A1
          JN        A3,JOIN
JOINED    ANU       A2,A1
          SA        A3,SIZE,A2
          TNE       A2,A6
          J         BOTTOM
          LMJ       X2,ENLIST
          J         WALK
BOTTOM    ANU,U     A1,SLACK$
          SA        A2,STACKLIMIT$
          J         WALK
WALKED    TE        A1,HEAPEND
          J         DAMAGED
          SA        A5,TAKEN
          LX        X2,X3

. Once the heap is more than an eighth of the room that the stack has left, there is to be a MERGE
. whenever the words in use have halved. Uses A4 and A5, and returns by X2.
SETEBB    LA        A4,STACKLIMIT$
          ANU       A4,TOP$
          SSA       A5,3
          AA        A4,A5
          LA        A5,TAKEN
          ANA       A5,FREED
          SSA       A5,1
          AA,U      A4,SLACK$
          TG        A4,HEAPEND
          LA,XU     A5,-1
          SA        A5,EBB
          J         0,X2

DAMAGED   LR,U      R4,OVERRUN
          ER        CHECK$

EXHAUSTED CHECK     CONDITION$STORAGE,450,"there is no room to allocate {0} words"
UNALLOCATED CHECK   CONDITION$ERROR,3810,"FREE of storage that is not allocated"
OVERRUN   CHECK     CONDITION$ERROR,8094,"the heap is damaged; suspect an earlier store outside an allocated variable, which --checks all may find"
          END
