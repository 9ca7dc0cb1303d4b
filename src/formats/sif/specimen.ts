/** A tiny file whose loops hold the cards on which large files spend their time: see src/rehearsal.ts. */
export const SPECIMEN_FILE = `NAME          SPECIMEN
 IE 1                   1
 IE N                   2
 RE R                   0.5
VARIABLES
 DO I         1                        N
 IA J         I         1
 IM J         I         1
 I+ J         I                        1
 I- J         I                        1
 I* J         I                        1
 RI S         I
 RA S         S         0.5
 RM S         S         0.5
 RD S         S         0.5
 R+ S         S                        R
 R- S         S                        R
 R* S         S                        R
 R/ S         S                        R
 R( S         SQRT                     R
 X  X(I)
 ND
GROUPS
 DO I         1                        N
 XN F(I)      X(I)      0.5
 ZN F(I)      'SCALE'                  R
 ZE C(I)      X(I)                     R
 ND
CONSTANTS
 DO I         1                        N
 Z  SPECIMEN  C(I)                     R
 ND
BOUNDS
 DO I         1                        N
 XU SPECIMEN  X(I)      0.5
 ND
START POINT
 DO I         1                        N
 Z  SPECIMEN  X(I)                     R
 ND
QUADRATIC
 DO I         1                        N
 X  X(I)      X(1)      0.5
 ND
ELEMENT TYPE
 EV SCALED    V
 EP SCALED    P
ELEMENT USES
 DO I         1                        N
 XT E(I)      SCALED
 ZV E(I)      V                        X(I)
 ZP E(I)      P                        R
 ND
GROUP TYPE
 GV SQUARE    T
GROUP USES
 DO I         1                        N
 XT F(I)      SQUARE
 XE F(I)      E(I)
 ND
ENDATA
ELEMENTS      SPECIMEN
INDIVIDUALS
 T  SCALED
 F                      P * V * V
ENDATA
GROUPS        SPECIMEN
INDIVIDUALS
 T  SQUARE
 F                      T * T
ENDATA
`;
