//! The verbs: those of blocks, those of commands, and those that are refused by name.

use crate::gpss::error::{Error, ErrorKind};

const BLOCKS: &str = "ADOPT ADVANCE ALTER ASSEMBLE ASSIGN BUFFER CLOSE COUNT DEPART DISPLACE ENTER \
    EXAMINE EXECUTE FAVAIL FUNAVAIL GATE GATHER GENERATE INDEX JOIN LEAVE LINK LOGIC LOOP MARK \
    MATCH MSAVEVALUE OPEN PLUS PREEMPT PRIORITY QUEUE READ RELEASE REMOVE RETURN SAVAIL SAVEVALUE \
    SCAN SEEK SEIZE SELECT SPLIT SUNAVAIL TABULATE TERMINATE TEST TRACE TRANSFER UNLINK UNTRACE \
    WRITE";
const COMMANDS: &str = "BVARIABLE CLEAR CONTINUE END EQU EXIT FUNCTION FVARIABLE HALT INCLUDE \
    INITIAL MATRIX PROCEDURE QTABLE REPORT RESET RMULT SHOW SIMULATE START STEP STOP STORAGE TABLE \
    VARIABLE";

/// Verbs and procedures that movetime lacks, and what they belong to.
const LACKING: [(&str, &str); 5] = [
    ("INTEGRATE INTEGRATION", "is for continuous simulation, which movetime lacks"),
    (
        "EXPERIMENT CONDUCT DOCOMMAND ANOVA EFFECTS",
        "is for PLUS experiments, which movetime lacks; it has replications and sweeps of its own",
    ),
    (
        "CALL CALL_INTEGER CALL_REAL CALL_STRING HELP",
        "calls an external program, which movetime does not do",
    ),
    (
        "BCALL BCLEAR BCLOSE BFILEDEF BGETLIST BGETSTRING BLET BPUTPIC BPUTSTRING BRESET BRMULT \
         BSTORAGE DO ELSEIF ENDDO ENDIF ENDMACRO EXTERNAL FILEDEF GETLIST GETSTRING INTEGER LET \
         MACRO OPERCOL PUTPIC PUTSTRING REAL REALLOCATE RVEXPO RVNORM RVTRI STARTMACRO SYN UNLIST",
        "belongs to GPSS/H, and movetime reads only the dialect of GPSS World",
    ),
    (
        "MICROWINDOW PLOT WINDOW",
        "belongs to GPSS/PC, and movetime reads only the dialect of GPSS World",
    ),
];

fn has(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

pub(in crate::gpss) fn is_block(word: &str) -> bool {
    has(BLOCKS, word)
}

pub(super) fn is_verb(word: &str) -> bool {
    is_block(word) || has(COMMANDS, word)
}

pub(super) fn all() -> impl Iterator<Item = &'static str> {
    BLOCKS.split(' ').chain(COMMANDS.split(' '))
}

/// The refusal of a verb or a procedure that movetime knows of and lacks.
pub(in crate::gpss) fn lacking(word: &str) -> Option<Error> {
    let (_, why) = LACKING.iter().find(|(list, _)| has(list, word))?;
    Some(ErrorKind::Unsupported.because(format!("{word} {why}")))
}
