(* The two things that `make proofs` asks of each statement, computed from the statement itself. *)

(* A statement of a section takes that section's variables as arguments. Quantify over them all. *)
Ltac quantify statement :=
  lazymatch type of statement with
  | Prop => let body := eval red in statement in exact body
  | forall _ : ?T, _ => let x := fresh in refine (forall x : T, (_ : Prop)); quantify (statement x)
  end.

(* From "for all x, H1 -> H2 -> C", make "for some x, H1 /\ H2 /\ True". *)
Ltac hypotheses P :=
  lazymatch P with
  | ?H -> ?C => refine (H /\ _); hypotheses C
  | forall x : ?T, @?C x =>
      let x := fresh in refine (exists x : T, _);
      let rest := eval cbv beta in (C x) in hypotheses rest
  | _ => exact True
  end.

Notation always statement := ltac:(quantify statement) (only parsing).
Notation can_be_met statement :=
  ltac:(let P := constr:(ltac:(quantify statement)) in hypotheses P) (only parsing).
