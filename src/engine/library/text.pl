% Atoms and strings

atom_concat(A, B, Whole) :-
    (   nonvar(A), nonvar(B) -> atomic_list_concat([A, B], Whole)
    ;   '$chars'(Whole, Chars), '$spelt'(A, Front), '$spelt'(B, Back), append(Front, Back, Chars), '$spell'(A, Front), '$spell'(B, Back)
    ).
string_concat(A, B, Whole) :-
    '$known'(A, X), '$known'(B, Y), '$known'(Whole, Z), atom_concat(X, Y, Z), '$found'(X, A), '$found'(Y, B), '$found'(Z, Whole).
'$known'(Text, Copy) :- ( var(Text) -> true ; Copy = Text ).
'$found'(Atom, Text) :- ( var(Text) -> atom_string(Atom, Text) ; true ).
sub_atom(Atom, Before, Length, After, Part) :-
    '$chars'(Atom, Chars), '$spelt'(Part, Middle), length(Chars, Total),
    append(Front, Rest, Chars), length(Front, Before), append(Middle, _, Rest), length(Middle, Length),
    After is Total - Before - Length, '$spell'(Part, Middle).
'$chars'(Text, Chars) :- atom_length(Text, _), atom_chars(Text, Chars).
'$spelt'(Text, Chars) :- ( var(Text) -> true ; atom_chars(Text, Chars) ).
'$spell'(Text, Chars) :- ( var(Text) -> atom_chars(Text, Chars) ; true ).
sub_string(String, Before, Length, After, Part) :-
    text_to_string(String, Whole), '$known'(Part, Known), sub_atom(Whole, Before, Length, After, Known), '$found'(Known, Part).
atomics_to_string(List, String) :- atomics_to_string(List, "", String).
atomics_to_string(List, Separator, String) :- atomic_list_concat(List, Separator, Atom), atom_string(Atom, Found), String = Found.
concat_atom(List, Atom) :- atomic_list_concat(List, Atom).
concat_atom(List, Separator, Atom) :- atomic_list_concat(List, Separator, Atom).
string_code(Index, String, Code) :- must_be(nonneg, Index), string_codes(String, Codes), nth1(Index, Codes, Code).
get_string_code(Index, String, Code) :- ( string_code(Index, String, Found) -> Code = Found ; domain_error(index, Index) ).
term_string(Term, String) :- ( var(String) -> term_to_atom(Term, Atom), atom_string(Atom, String) ; term_to_atom(Term, String) ).
read_term_from_atom(Atom, Term, _) :- atom_length(Atom, _), term_to_atom(Term, Atom).

% Formatted output. A sink is atom(A), string(S), codes(Cs) or chars(Cs). format/3 discards output
% to a stream.

format(Sink, Format, Args) :- ( atom(Sink) -> true ; '$format'(Format, Args, Text), '$pour'(Sink, Text) ).
normalize_space(Sink, Text) :-
    split_string(Text, " \t\n\r\f\v", "", Parts), exclude(==(""), Parts, Words), atomics_to_string(Words, " ", Plain), '$pour'(Sink, Plain).
'$pour'(Sink, Text) :-
    (   var(Sink) -> instantiation_error(Sink)
    ;   Sink = atom(Atom) -> atom_string(Found, Text), Atom = Found
    ;   Sink = string(String) -> String = Text
    ;   Sink = codes(Codes) -> string_codes(Text, Codes)
    ;   Sink = chars(Chars) -> string_chars(Text, Chars)
    ;   Sink = codes(Codes, Tail) -> string_codes(Text, Own), append(Own, Tail, Codes)
    ;   Sink = chars(Chars, Tail) -> string_chars(Text, Own), append(Own, Tail, Chars)
    ;   type_error(output_sink, Sink)
    ).

% Classes of characters. An unbound character ranges over the codes 0 to 255.

char_type(Char, Type) :- '$code'(Char, Code), '$code_type'(Type, char, Code), ( var(Char) -> char_code(Char, Code) ; true ).
code_type(Char, Type) :- '$code'(Char, Code), '$code_type'(Type, code, Code), ( var(Char) -> Char = Code ; true ).
'$code'(Char, Code) :- ( var(Char) -> between(0, 255, Code) ; integer(Char) -> Code = Char ; string_codes(Char, [Only]) -> Code = Only ; type_error(character, Char) ).
'$code_type'(Type, Form, Code) :-
    (   var(Type) -> instantiation_error(Type)
    ;   atom(Type) -> '$has_class'(Code, Type)
    ;   Type = digit(Weight) -> between(0'0, 0'9, Code), Weight is Code - 0'0
    ;   Type = xdigit(Weight) -> Code < 128, '$case'(Code, Small, _), string_codes("0123456789abcdef", Digits), nth0(Weight, Digits, Small)
    ;   Type = upper(Other) -> '$has_class'(Code, upper), '$case'(Code, Small, _), '$as'(Form, Small, Other)
    ;   Type = lower(Other) -> '$has_class'(Code, lower), '$case'(Code, _, Capital), '$as'(Form, Capital, Other)
    ;   Type = to_lower(Other) -> ( var(Other) -> '$case'(Code, _, Capital), '$as'(Form, Capital, Other) ; '$code'(Other, From), '$case'(From, Code, _) )
    ;   Type = to_upper(Other) -> ( var(Other) -> '$case'(Code, Small, _), '$as'(Form, Small, Other) ; '$code'(Other, From), '$case'(From, _, Code) )
    ;   type_error(char_type, Type)
    ).
'$as'(Form, Code, Char) :- ( nonvar(Char) -> '$code'(Char, Code) ; Form == code -> Char = Code ; char_code(Char, Code) ).
