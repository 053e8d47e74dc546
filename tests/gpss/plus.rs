//! PLUS procedures, and the built-in ones.

use crate::{check, error, run};

#[test]
fn procedures_branch_loop_and_recurse() {
    check(
        "PROCEDURE Factorial(Number) BEGIN
            IF (Number <= 1) THEN RETURN 1; /* The END
            * of the recursion */
            RETURN Number # Factorial(Number - 1);
         END;
         procedure Sign(x) if (x < 0) then return -1;
            else if (x = 0) then return 0; else return 1;
         PROCEDURE Sum(Last) BEGIN TEMPORARY Total, Next; Total = 0; Next = 0; to the end
         * A comment
            WHILE (Next < Last) DO BEGIN Next = Next + 1; Total = Total + Next; END;
            RETURN Total; // END
         END
         PROCEDURE Halve(Number) BEGIN
            Again: Steps = Steps + 1; Number = Number \\ 2;
            IF (Number > 0) THEN GOTO Again;
         END;
         Steps EQU 0",
        "Factorial(10):3628800 Sign(-4):-1 Sign(0):0 Sign(4):1 Sum(100):5050 Halve(8):0 Steps:4",
    );
}

#[test]
fn a_temporary_matrix_belongs_to_one_call() {
    check(
        "Cube MATRIX ,2,3,4
         PROCEDURE Nest(Depth) BEGIN TEMPORARY MATRIX Own[2,2]; Own[2,1] = Depth;
            IF (Depth > 1) THEN Nest(Depth - 1);
            Cube[2,3,4] = Cube[2,3,4] # 10 + Own[2,1]; RETURN Own[1,2];
         END;",
        "Nest(3):0 Cube[2,3,4]:123 Cube[2,3,3]:0",
    );
}

#[test]
fn the_mathematical_procedures_give_known_values() {
    check(
        "",
        "Abs(-2):2 Atn(1)#4:3.14159265358979 Cos(0):1 Exp(1):2.71828182845905 Int(-2.7):-2
        Log(Exp(2)):2 Sin(Atn(1)#2):1 Sqr(9):3 Tan(Atn(3)):3",
    );
}

#[test]
fn the_string_procedures_count_characters_from_1() {
    let cases = [
        (r#"Align("ABC","123456789",6)"#, "123ABC789"),
        (r#"Place("ABC","123456789",3)"#, "12ABC6789"),
        (r#"Place("A","1",4)"#, "1  A"),
        (r#"Catenate("a;""",1.5)"#, "a;\"1.5"),
        (r#"PolyCatenate(1,"-",2)"#, "1-2"),
        (r#"Copies("ab",3)"#, "ababab"),
        (r#"PolyCatenate(Datatype(1),Datatype(.5),Datatype(""))"#, "INTEGERREALSTRING"),
        (r#"Find("да","вода")"#, "3"),
        (r#"Find("x","abc")"#, "0"),
        (r#"Left("вода",2)"#, "во"),
        (r#"Right("вода",9)"#, "вода"),
        (r#"Substring("abcdef",2,3)"#, "bcd"),
        (r#"Length("вода")"#, "4"),
        (r#"Catenate(Lowercase("Ab"),Uppercase("Ab"))"#, "abAB"),
        (r#"Length(String(12.5))"#, "4"),
        (r#"StringCompare("a","b")"#, "-1"),
        (r#"Trim("  a b ")"#, "a b"),
        (r#"Value(" 1.5e1 kg")+1"#, "16"),
        (r#"Word("one  two three",2)"#, "two"),
        (r#""10"<"9""#, "1"),
        (r#""10"<9"#, "0"),
    ];
    for (call, result) in cases {
        assert_eq!(run(&format!("SHOW {call}")).journal(), [result], "{call}");
    }
}

#[test]
fn queries_read_another_transaction() {
    check(
        "GENERATE ,,2,1,7 | ASSIGN Size,4 | ADOPT 30 | ADVANCE 99 | GENERATE 5 | TERMINATE 1 | START 1",
        "QueryXNExist(1):1 QueryXNExist(2):0 QueryXNParameter(1,Size):4 QueryXNAssemblySet(1):30
         QueryXNPriority(1):7 QueryXNM1(1):2",
    );
}

#[test]
fn a_mistake_in_a_procedure_shows_its_own_line() {
    let text = |statement| {
        format!("PROCEDURE Bad(Zero) BEGIN |  | * why | {statement} | END; | SHOW Bad(0)")
    };
    for statement in ["RETURN 1/Zero;", "RETURN 1 +;", "GOTO Nowhere;", "X1 = 2;", "Zero = 1"] {
        assert_eq!(error(&text(statement)).line(), Some(4), "{statement}");
    }
}
