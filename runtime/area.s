. Allocation within an AREA: first fit, and free neighbours merge.
.
. An area is an array of words: the number in use after the header, the place of its free pieces,
. and then the data. A piece at the end of the used part is given up. All that is known of the
. others lies in the pieces themselves, since an area may be assigned or written to a file.
. Offsets and sizes are even.
.
. While the pieces are few, they are a list in order of address. The second word of the header is
. the offset of the first, and each begins with its size and the offset of the next.
.
. Once a walk along the list is long, they become a Cartesian tree, which is in order of address
. from left to right and has each piece above the smaller ones. A piece's first two words are the
. slots for its left and right children. A slot holds half the child's offset above 12 low bits,
. and the low bits of the two slots hold the piece's size. The header has the root's slot, negated.
.
. Registers hold addresses and not offsets, so the area's own address, in X1, stands for no piece.

USED      EQU       0
ROOT      EQU       1
HEADER    EQU       2
SIZE      EQU       0
NEXT      EQU       1
LONGEST   EQU       32                  . the longest walk along a list
LOW       EQU       07777

. Each entry takes a frame, so that a report can name its caller. X1 and A6 get two arguments.
ENTER     PROC
          SX        FRAME$,FRAME$CALLER,TOP$
          SX        LINK$,FRAME$RETURN,TOP$
          LX        FRAME$,TOP$
          AX,U      TOP$,FRAME$ARGUMENTS+3
          LX        X1,FRAME$ARGUMENTS,FRAME$
          LX        X1,0,X1
          LX        X2,FRAME$ARGUMENTS+1,FRAME$
          LA        A6,0,X2
          END

. A7 gets the third argument, rounded up to a size.
ROUNDED   PROC
          LX        X2,FRAME$ARGUMENTS+2,FRAME$
          LA        A7,0,X2
          TLE,U     A7,1
          LA,U      A7,1
          JNB       A7,$+2
          AA,U      A7,1
          END

. Stretches the words from A9 up to A10 to take in those from A1 up to A4.
ABSORB    PROC
          TLE       A1,A9
          LA        A9,A1
          TLE       A10,A4
          LA        A10,A4
          END

. The macros for the tree use A11 and A12. CHILD piece,slot
CHILD     PROC
          LMA       CHILD(1,1),0,CHILD(1,2)
          SSL       CHILD(1,1),12
          LSSL      CHILD(1,1),1
          AA        CHILD(1,1),X1
          END

. ADOPT slot,piece
ADOPT     PROC
          LMA       A11,0,ADOPT(1,1)
          AND,U     A11,LOW
          LA        A11,ADOPT(1,2)
          ANA       A11,X1
          LSSL      A11,11
          AA        A11,A12
          SA        A11,0,ADOPT(1,1)
          END

. SIZEOF size,piece
SIZEOF    PROC
          LA        A11,0,SIZEOF(1,2)
          AND,U     A11,LOW
          LSSL      A12,12
          LA        SIZEOF(1,1),A12
          LA        A11,1,SIZEOF(1,2)
          AND,U     A11,LOW
          AA        SIZEOF(1,1),A12
          END

. RANK rank,piece. Pieces of one size are ranked by a hash of the offset, which balances them.
RANK      PROC
          SIZEOF    RANK(1,1),RANK(1,2)
          LSSL      RANK(1,1),11
          LA        A11,RANK(1,2)
          ANA       A11,X1
          MSI,U     A11,1021
          SSL       A11,4
          AND,U     A11,0377777
          LA        A11,A12
          MSI       A11,A12
          SSL       A11,10
          AND,U     A11,03777
          AA        RANK(1,1),A12
          END

. AREAALLOCATE$: procedure(area, its words, words wanted) returns(offset, or 0)
AREAALLOCATE$* ENTER
          ROUNDED
          TP        ROOT,X1
          J         FROMTREE
          LA        A2,X1
          LA,U      A8,LONGEST
SEEK      LA        A1,NEXT,A2
          JZ        A1,EXTEND
          AA        A1,X1
          LA        A3,SIZE,A1
          ANA       A3,A7
          JP        A3,FITS
          LA        A2,A1
          ANA,U     A8,1
          JNZ       A8,SEEK
          LMJ       X4,MAKETREE

. The first piece that fits is the last on the left edge that does.
FROMTREE  LA,U      A2,ROOT,X1
          CHILD     A1,A2
          SIZEOF    A4,A1
          TLE       A4,A7
          J         EXTEND
LEFTWARD  LA        A9,A4
          CHILD     A0,A1
          TNE       A0,X1
          J         FOUND
          SIZEOF    A4,A0
          TLE       A4,A7
          J         FOUND
          LA        A2,A1
          LA        A1,A0
          J         LEFTWARD
FOUND     LA        A10,A1
          ANA       A9,A7               . what is left of it
          LMJ       X3,REMOVE
          LA        A0,A10
          JZ        A9,$+2
          LMJ       X3,INSERT
          AA        A10,A9
          ANA       A10,X1
          LR        R4,A10
          J         SEAL

FITS      SA        A3,SIZE,A1
          LA        A4,NEXT,A1
          JNZ       A3,$+2
          SA        A4,NEXT,A2
          AA        A1,A3
          ANA       A1,X1
          LR        R4,A1
          J         LEAVE

EXTEND    LR,U      R4,0
          LA        A1,USED,X1
          ANA       A6,A1
          TLE       A6,A7
          J         LEAVE
          AU        A1,A7
          SA        A2,USED,X1
          AA,U      A1,HEADER
          LR        R4,A1
          J         LEAVE

. AREAFREE$: procedure(area, offset, words)
AREAFREE$* ENTER
          ROUNDED
          TLE,U     A6,HEADER
          J         STRAY
          JB        A6,STRAY
          LA        A9,A6
          AA        A9,X1               . the first word to be freed
          AU        A9,A7               . and the one past the last
          LA,U      A6,HEADER,X1
          AA        A6,USED,X1          . the end of the used part
          TLE       A6,A10
          J         STRAY
          TP        ROOT,X1
          J         TOTREE
          LA        A2,X1
          LA,U      A8,LONGEST
ALONG     LA        A1,NEXT,A2
          JZ        A1,PLACED
          AA        A1,X1
          TLE       A10,A1
          J         PLACED
          ANA,U     A8,1
          LA        A4,A1
          AA        A4,SIZE,A1
          TG        A4,A9
          J         UNLINK
          LA        A2,A1
          J         ALONG
UNLINK    ABSORB
          LA        A4,NEXT,A1
          SA        A4,NEXT,A2
          J         ALONG
PLACED    TNE       A10,A6
          J         LAST
          LA        A0,A9
          ANA       A10,A9
          LA        A11,NEXT,A2
          DS        A10,SIZE,A0
          ANA       A9,X1
          SA        A9,NEXT,A2
WALKED    JP        A8,LEAVE
          LMJ       X4,MAKETREE
          J         LEAVE
LAST      LMJ       X3,GIVEUP
          J         WALKED

TOTREE    LA,U      A2,ROOT,X1
NEAR      CHILD     A1,A2
          TNE       A1,X1
          J         ALONE
          TLE       A10,A1
          J         BELOW
          SIZEOF    A4,A1
          AA        A4,A1
          TLE       A4,A9
          J         ABOVE
          ABSORB
          LMJ       X3,REMOVE
          J         NEAR
ABOVE     AA,U      A1,1
BELOW     LA        A2,A1
          J         NEAR
ALONE     TNE       A10,A6
          J         LASTOFALL
          LA        A0,A9
          LNA       A9,A9
          AA        A9,A10
          LMJ       X3,INSERT
          J         SEAL
LASTOFALL LMJ       X3,GIVEUP

. An empty tree is an empty list.
SEAL      LA,U      A4,0
          ANMA      A4,ROOT,X1
          SA        A4,ROOT,X1
LEAVE     LX        TOP$,FRAME$
          LX        FRAME$,FRAME$CALLER,FRAME$
          J         0,LINK$

STRAY     LR,U      R4,OUTSIDE
          ER        CHECK$

. AREAHOLDS$: procedure(area, offset) returns(1 if that word is allocated, or else 0)
AREAHOLDS$* ENTER
          LR,U      R4,0
          ANU,U     A6,HEADER
          JN        A7,LEAVE
          TG        A7,USED,X1
          J         LEAVE
          AA        A6,X1
          LA,U      A2,ROOT,X1
          TP        ROOT,X1
          J         UNDER
          LA        A1,X1
AFTER     LA        A1,NEXT,A1
          JZ        A1,HELD
          AA        A1,X1
          TLE       A6,A1
          J         HELD
          AU        A1,SIZE,A1
          TG        A6,A2
          J         AFTER
          J         LEAVE
UNDER     CHILD     A2,A2
          TNE       A2,X1
          J         HELD
          TLE       A6,A2
          J         UNDER
          SIZEOF    A4,A2
          AA        A4,A2
          AA,U      A2,1
          TG        A6,A4
          J         UNDER
          J         LEAVE
HELD      LR,U      R4,1
          J         LEAVE

. AREAUNUSED$: procedure(area, its words) returns(the words that are not allocated)
AREAUNUSED$* ENTER
          ANA       A6,USED,X1
          LA        A1,X1
          TP        ROOT,X1
          J         SUMTREE
SUMLIST   LA        A1,NEXT,A1
          JZ        A1,SUMMED
          AA        A1,X1
          AA        A6,SIZE,A1
          J         SUMLIST

. The stack holds the pieces whose right sides are still to be counted.
SUMTREE   LA        A3,TOP$
RIGHTSIDE AA,U      A1,1
LEFTSIDE  CHILD     A1,A1
          TNE       A1,X1
          J         BACK
          SIZEOF    A4,A1
          AA        A6,A4
          SA        A1,0,TOP$
          AX,U      TOP$,1
          LX        X2,(STACKLIMIT$)
          LA        A4,0,X2
          TLE       A4,TOP$
          ER        STACK$
          J         LEFTSIDE
BACK      TNE       A3,TOP$
          J         SUMMED
          ANX,U     TOP$,1
          LA        A1,0,TOP$
          J         RIGHTSIDE
SUMMED    LR        R4,A6
          J         LEAVE

. Ends the used part at A9. Returns by X3.
GIVEUP    ANA       A9,X1
          ANA,U     A9,HEADER
          SA        A9,USED,X1
          J         0,X3

. Makes a tree of the list. Keeps A6 and A7, and returns by X4.
MAKETREE  LA        A10,ROOT,X1
          SZ        ROOT,X1
PLANT     JZ        A10,PLANTED
          LA        A0,A10
          AA        A0,X1
          DL        A9,SIZE,A0
          LMJ       X3,INSERT
          J         PLANT
PLANTED   ANMA      A10,ROOT,X1
          SA        A10,ROOT,X1
          J         0,X4

. Puts the piece at A0, of A9 words, in the place of the first that it outranks, and parts what was
. there to its two sides. Keeps A6, A7, A9 and A10, and returns by X3.
INSERT    LA        A4,A9
          AND,U     A4,LOW
          SSL       A4,12
          DS        A4,0,A0
          RANK      A8,A0
          LA,U      A2,ROOT,X1
DOWN      CHILD     A1,A2
          TNE       A1,X1
          J         HERE
          RANK      A4,A1
          TLE       A4,A8
          J         HERE
          LA        A2,A1
          TG        A0,A1
          AA,U      A2,1
          J         DOWN
HERE      ADOPT     A2,A0
          LA        A2,A0               . the slot for the next lower piece
          LA,U      A3,1,A0             . and for the next higher
PART      TNE       A1,X1
          J         PARTED
          TG        A0,A1
          J         LOWER
          ADOPT     A3,A1
          LA        A3,A1
          CHILD     A1,A3
          J         PART
LOWER     ADOPT     A2,A1
          LA,U      A2,1,A1
          CHILD     A1,A2
          J         PART
PARTED    ADOPT     A2,A1
          ADOPT     A3,A1
          J         0,X3

. Puts the two sides of the piece at A1 together in its slot, A2. Keeps A2 and A6 to A10, and
. returns by X3.
REMOVE    CHILD     A0,A1
          AA,U      A1,1
          CHILD     A1,A1
          LA        A3,A2
ZIP       TNE       A0,X1
          J         ZIPPED
          TNE       A1,X1
          J         ONLYLEFT
          RANK      A4,A0
          RANK      A5,A1
          TG        A5,A4
          J         RIGHT
          ADOPT     A3,A0
          LA,U      A3,1,A0
          CHILD     A0,A3
          J         ZIP
RIGHT     ADOPT     A3,A1
          LA        A3,A1
          CHILD     A1,A3
          J         ZIP
ONLYLEFT  LA        A1,A0
ZIPPED    ADOPT     A3,A1
          J         0,X3

OUTSIDE   + CONDITION$ERROR
          + 3810
          + $SL("FREE of storage that is not in the area")
          + "FREE of storage that is not in the area"
          END
