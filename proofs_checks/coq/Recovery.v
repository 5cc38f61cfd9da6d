(* Parts 2 to 4 of Statements.v, and A18: the witness, the real fit, and the conditions. *)

From mathcomp Require Import all_ssreflect all_algebra ring.
From Core Require Import Statements Vectors Lasso.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.TTheory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Lemma close_sign (F : realFieldType) (x z : F) : `|x - z| < `|z| -> Num.sg x = Num.sg z.
Proof.
rewrite ltr_distl; case: (ltrgt0P z) => z0 /andP[].
- by rewrite subrr => x0 _; rewrite !gtr0_sg.
- by rewrite subrr => _ x0; rewrite !ltr0_sg.
- by rewrite subr0 addr0 => /lt_trans H /H; rewrite ltxx.
Qed.

Lemma penalty_ge0 (F : realFieldType) n p (l : F) (P : {set 'I_p}) :
  0 < n%:R * l -> nonnegative (penalty n l P).
Proof. by move=> /ltW l0 j; rewrite /penalty; case: ifP. Qed.

Section Recovery.
Variables (F : realFieldType) (n p : nat) (X : 'I_n -> 'I_p -> F) (y : 'I_n -> F).
Variables (beta : 'I_p -> F) (R Z Rhat : {set 'I_p}) (lam lam3 : F).
Implicit Types (b c v : 'I_p -> F) (A P Q : {set 'I_p}) (l : F).
Notation S := (nonzero beta).
Notation oracle := (oracle X y).
Notation witness := (witness X y).

Lemma independent_sub A Q : Q \subset A -> independent X A -> independent X Q.
Proof. by move=> QA free v /(within_sub QA); apply: free. Qed.

Lemma oracle_stationary l Q P b : 0 < n%:R * l -> oracle l Q P b ->
  stationary X y Q (penalty n l P) b.
Proof. by move=> l0; apply/solves_stationary/penalty_ge0. Qed.

Lemma witness_norm l b j : 0 < n%:R * l -> `|witness l b j| = `|correlation X y b j| / (n%:R * l).
Proof. by move=> l0; rewrite normrM normfV (gtr0_norm l0). Qed.

Lemma sig_bound l Q P b j : 0 < n%:R * l -> oracle l Q P b -> j \in Q ->
  `|witness l b j| <= (j \in P)%:R.
Proof.
move=> l0 /(oracle_stationary l0) [_ H] /H [le _]; rewrite witness_norm // ler_pdivr_mulr //.
by move: le; rewrite /penalty; case: (j \in P); rewrite ?mul1r ?mul0r.
Qed.

Lemma primal_dual_witness l A Q P : 0 < n%:R * l -> Q \subset A -> A :\: Q \subset P ->
  independent X Q -> dual_feasible X y l Q P (A :\: Q) ->
  exists2 b, oracle l Q P b & only_solution X y A (penalty n l P) b.
Proof.
move=> l0 QA /subsetP inP free feasible.
have [b st] := solution_exists y (penalty_ge0 P l0) free; have sol := stationary_solves st.
have strict j : j \in A :\: Q -> `|correlation X y b j| < penalty n l P j.
  move=> jA; have := feasible b j sol jA.
  by rewrite witness_norm // ltr_pdivr_mulr // mul1r /penalty inP.
exists b => //; apply: (stationary_unique _ free strict); case: st => bQ H.
split=> [|j jA]; first exact: within_sub bQ.
case: (boolP (j \in Q)) => [/H //|jQ]; split; last by rewrite bQ // normr0 !mulr0.
by apply/ltW/strict; rewrite inE jQ.
Qed.

Lemma true_signs l P b : oracle l S P b -> close_to_beta X y beta l S P ->
  forall j, Num.sg (b j) = Num.sg (beta j).
Proof.
move=> sol close j; case: (boolP (j \in S)) => jS; first exact/close_sign/close.
by case: sol => -> // _; move: jS; rewrite inE negbK => /eqP ->.
Qed.

Theorem the_oracle_fit_is_rar_holds : the_oracle_fit_is_rar X y beta Rhat lam.
Proof.
by move=> l0 inS free feasible; apply: primal_dual_witness; rewrite ?subsetT ?setTD ?setCS.
Qed.

Theorem rar_recovers_the_signs_holds : rar_recovers_the_signs X y beta Rhat lam.
Proof.
move=> l0 inS free feasible close.
have [b sol only] := the_oracle_fit_is_rar_holds l0 inS free feasible.
by exists b => //; apply: true_signs sol close.
Qed.

Theorem step_2_adds_the_other_signals_holds : step_2_adds_the_other_signals X y beta Z Rhat lam.
Proof.
move=> l0 inZ free feasible close.
have [||||b sol only] := @primal_dual_witness lam setT (S :|: Rhat) (~: Rhat) l0;
  rewrite ?subsetT ?setTD ?setCS ?subsetUr //.
  by apply: independent_sub free; rewrite subUset subsetUl.
exists b => // j jR; case: (boolP (j \in S)) => jS.
  by rewrite -sgr_eq0 (close_sign (close b j sol jS)) sgr_eq0; rewrite inE in jS.
by case: sol => -> //; rewrite ?eqxx // in_setU negb_or jS.
Qed.

Theorem step_3_recovers_the_signs_holds : step_3_recovers_the_signs X y beta Rhat lam lam3.
Proof.
move=> b2 l0 step2 -> free feasible close; split=> //.
have [||||b sol only] := @primal_dual_witness lam3 (Rhat :|: S) S Rhat l0;
  rewrite ?subsetUr ?setDUl ?setDv ?setU0 ?subsetDl //.
by exists b => //; apply: true_signs sol close.
Qed.

Lemma penalised_inside l Q P : same_fits X y l Q P (Q :&: P).
Proof.
have E c : within Q c -> V X y (penalty n l P) c = V X y (penalty n l (Q :&: P)) c.
  move=> cQ; congr (_ + _ * _); apply: eq_bigr => j _; rewrite /penalty inE.
  by case: (boolP (j \in Q)) => // /cQ ->; rewrite normr0 !mulr0.
by move=> b; split=> -[bQ best]; split=> // c cQ; have := best c cQ; rewrite !E.
Qed.

Theorem rar_is_a_fixed_fit_holds : rar_is_a_fixed_fit X y beta R Rhat lam.
Proof.
move=> hasR inS; exists (S :\: Rhat); split; first exact: setDS.
  by rewrite setDDr setDv set0U (setIidPr inS).
by rewrite setDE; apply: penalised_inside.
Qed.

Theorem step_2_is_a_fixed_fit_holds : step_2_is_a_fixed_fit X y beta R Z Rhat lam.
Proof.
move=> hasR inZ; exists (S :|: Rhat), (S :\: Rhat); split; rewrite ?subsetUl ?setDS //.
  by rewrite subUset subsetUl.
have -> : S :\: Rhat = (S :|: Rhat) :&: ~: Rhat by rewrite -setDE setDUl setDv setU0.
exact: penalised_inside.
Qed.

Theorem step_3_is_a_fixed_fit_holds : step_3_is_a_fixed_fit X y beta Z Rhat lam3.
Proof.
move=> inZ; exists (S :&: Rhat); split; rewrite ?subsetIl ?subDset //.
exact: penalised_inside.
Qed.

Variables (Sigma : 'I_p -> 'I_p -> F) (C_min gamma alpha : F).

Lemma eigenvalues_definite Q a : eigenvalues_at_least Sigma Q a -> definite Sigma Q.
Proof.
by move=> [a0 H] v /H le E; apply: squares_le0; rewrite -(pmulr_rle0 _ a0) -E.
Qed.

Theorem each_regression_exists_holds : each_regression_exists Sigma C_min.
Proof.
move=> Q j /eigenvalues_definite pd; have pdT : definite (fun k k' => Sigma k' k) Q.
  by move=> v vQ; rewrite -(adjoint Sigma) dotC; apply: pd.
have [c reg] := system_solvable (Sigma j) pdT.
by exists c => // v reg'; apply: system_unique pdT reg' reg.
Qed.

Lemma norm_bounds_k1 l Q P (rows columns : {set 'I_p}) a : 0 < n%:R * l ->
  norm_at_most Sigma Q rows columns a -> P \subset columns -> k1_at_most X y Sigma l Q P rows a.
Proof.
move=> l0 norm /subsetP inP b j c sol jr reg; apply: le_trans (norm j c jr reg).
apply: le_trans (ler_norm_sum _ _ _) _; rewrite [X in _ <= X]big_mkcond /=.
apply: ler_sum => k _; rewrite normrM; case: (boolP (k \in Q)) => kQ; last first.
  by case: reg => -> // _; rewrite normr0 mul0r if_same.
apply: le_trans (ler_wpmul2l (normr_ge0 _) (sig_bound l0 sol kQ)) _.
by case: (boolP (k \in P)) => [/inP ->|_]; rewrite ?mulr1 ?mulr0 //; case: ifP.
Qed.

Theorem condition_9_bounds_k1_holds : condition_9_bounds_k1 X y beta R lam Sigma gamma.
Proof. by move=> P; apply: norm_bounds_k1. Qed.

Theorem condition_11_covers_each_q_holds : condition_11_covers_each_q beta Z Sigma C_min.
Proof. by move=> Q [c0 H] sub; split=> // v /(within_sub sub) /H. Qed.

Theorem condition_12_bounds_k1_holds : condition_12_bounds_k1 X y beta R Z lam Sigma gamma.
Proof. by move=> Q P l0 H SQ QZ; apply: norm_bounds_k1 (H Q SQ QZ). Qed.

Theorem condition_13_bounds_k1_holds : condition_13_bounds_k1 X y beta Z lam3 Sigma alpha.
Proof. by move=> P; apply: norm_bounds_k1. Qed.

Lemma inverse_is_bounded Q a u w : eigenvalues_at_least Sigma Q a -> inverse_times Sigma Q u w ->
  squares w <= a^-1 ^+ 2 * squares u.
Proof.
move=> [a0 H] [wQ E]; have := H w wQ; rewrite -/(dot w _) (dot_within wQ E) -ler_pdivl_mull //.
move=> le; apply: cancel_square; first by rewrite mulr_ge0 ?sqr_ge0 ?squares_ge0.
apply: le_trans (ler_pmul (squares_ge0 _) (squares_ge0 _) le le) _.
by move: a^-1 => c; rearrange (ler_wpmul2l (sqr_ge0 c) (cauchy_schwarz w u)).
Qed.

Theorem the_inverse_gram_bounds_sig_holds : the_inverse_gram_bounds_sig X y Sigma.
Proof.
move=> l Q P b v a d l0 eigen [d0 near] sol [vQ Ev]; pose u := part Q (witness l b).
have agree : {in Q, witness l b =1 u} by move=> k kQ; rewrite /u /part kQ.
have short : squares u <= #|Q|%:R.
  rewrite -sumr_const big_mkcond; apply: ler_sum => k _ /=; rewrite /u /part.
  case: ifP => kQ; rewrite ?mulr0 // -[1]mulr1; apply: square_le.
  by apply: le_trans (sig_bound l0 sol kQ) _; rewrite lern1 leq_b1.
have [w Ew] := system_solvable u (eigenvalues_definite eigen).
have a0 : 0 <= a^-1 by rewrite invr_ge0 ltW //; case: eigen.
have long : squares v <= (d + a^-1) ^+ 2 * #|Q|%:R.
  apply: le_trans (ler_wpmul2l (sqr_ge0 _) short).
  apply: (triangle d0 a0 (squares_ge0 u) (near u v w _ _ Ew) (inverse_is_bounded eigen Ew)).
  - exact: within_part.
  - by split=> // k kQ; rewrite Ev // agree.
  - by move=> k; rewrite /minus subrK.
split=> [|j]; last by rewrite mulrC; apply: le_trans (entry_le_squares v j) long.
rewrite (dot_within vQ agree) mulrC -[d + _]mulr1.
by apply: dot_le; rewrite ?addr_ge0 ?ler01 ?ler0n // expr1n mul1r.
Qed.
End Recovery.

Theorem sig_ignores_the_other_columns_holds F n p X : @sig_ignores_the_other_columns F n p X.
Proof.
move=> X' beta noise noise' l Q P b b' l0 SQ sameX same_noise sol sol' j jQ.
set y := response X _ _ in sol *; set y' := response X' _ _ in sol' *.
have same_fitted c : within Q c -> fitted X c =1 fitted X' c.
  by move=> cQ i; rewrite /fitted !(dotC _ c); apply: (dot_within cQ) => k; apply: sameX.
have same_residual c : within Q c -> residual X y c =1 residual X' y' c.
  move=> cQ i; rewrite /residual /minus /y /y' /response same_noise !same_fitted //.
  by apply: within_sub SQ _ => k; rewrite inE negbK => /eqP.
have [b'Q best] := sol'; have also : oracle X y l Q P b'.
  by split=> // c cQ; rewrite /V !(eq_squares (same_residual _ _)) //; apply: best.
congr (_ / _); apply: eq_bigr => i _; rewrite /column sameX // -same_residual //.
by rewrite (residual_change X y b b') (same_fit (oracle_stationary l0 sol) also) subr0.
Qed.
